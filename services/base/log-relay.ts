// Live output travels between processes by NOTIFY. None of it is stored, and the log route fills any gap.
import type { LogLine } from '../../core/runs/log.ts';
import { messageOf } from '../../core/text.ts';
import { CHANNEL, type Notification } from './pubsub.ts';
import type { Services } from './services.ts';

const BATCH_MS = 100;
const MAX_BATCH_LINES = 200;
const MAX_BATCH_LENGTH = 100_000;
const MAX_NOTIFICATION_BYTES = 7500;
/** JSON may take six bytes for one character. */
const PIECE_LENGTH = 1200;

/** A line that is too long for one notification is split into parts. `piecesLeft` counts the parts that follow. */
type Piece = LogLine & { piecesLeft?: number };
type Source = Omit<Extract<Notification, { kind: 'log' }>, 'kind' | 'lines'>;

export interface LogRelay {
  add(line: LogLine): void;
  /** Returns the notifications that are not sent yet. The change that ends the run sends them. */
  close(): Promise<Notification[]>;
}

/** Sends a run's output at most ten times a second. If the run writes faster, only its newest output is sent. */
export function openLogRelay({ db, logger }: Services, source: Source): LogRelay {
  const lines: LogLine[] = [];
  let length = 0;
  let timer: NodeJS.Timeout | undefined;
  let sent: Promise<void> = Promise.resolve();

  function takeNotifications(): Notification[] {
    length = 0;
    timer = undefined;
    return pack(lines.splice(0)).map((pieces) => ({ kind: 'log', ...source, lines: pieces }));
  }

  async function send(): Promise<void> {
    const notifications = takeNotifications().map((notification) => JSON.stringify(notification));
    if (notifications.length === 0) return;
    try {
      await db.$executeRaw`SELECT pg_notify(${CHANNEL}, payload) FROM unnest(${notifications}::text[]) payload`;
    } catch (error) {
      logger.debug({ runId: source.runId, cause: messageOf(error) }, 'Some live output was not relayed');
    }
  }

  function flush(): void {
    sent = sent.then(send);
  }

  return {
    add(line) {
      lines.push(line);
      length += line.chunk.length;
      while (lines.length > MAX_BATCH_LINES || (length > MAX_BATCH_LENGTH && lines.length > 1))
        length -= lines.shift()?.chunk.length ?? 0;
      timer ??= setTimeout(flush, BATCH_MS);
    },
    async close() {
      clearTimeout(timer);
      await sent;
      return takeNotifications();
    },
  };
}

function pack(lines: LogLine[]): Piece[][] {
  const notifications: Piece[][] = [];
  let room = 0;
  for (const line of lines) {
    const count = Math.ceil(line.chunk.length / PIECE_LENGTH);
    for (let index = 0; index < count; index++) {
      const piece = {
        ...line,
        chunk: line.chunk.slice(index * PIECE_LENGTH, (index + 1) * PIECE_LENGTH),
        piecesLeft: count - index - 1,
      };
      const bytes = Buffer.byteLength(JSON.stringify(piece)) + 1;
      if (bytes > room) {
        notifications.push([]);
        room = MAX_NOTIFICATION_BYTES;
      }
      notifications.at(-1)?.push(piece);
      room -= bytes;
    }
  }
  return notifications;
}

/** Returns a function that joins parts into lines. A transaction's notifications arrive together, so runs cannot mix. */
export function createLineJoiner(): (pieces: Piece[]) => LogLine[] {
  let begun = '';
  return (pieces) =>
    pieces.flatMap(({ piecesLeft, ...line }) => {
      const chunk = begun + line.chunk;
      begun = piecesLeft ? chunk : '';
      return piecesLeft ? [] : { ...line, chunk };
    });
}
