import pg from 'pg';
import type { Logger } from '../../core/logger.ts';
import type { LogLine } from '../../core/runs/log.ts';
import type { Stop } from '../../core/runs/report.ts';
import { messageOf } from '../../core/text.ts';

export const CHANNEL = 'systole';
const RECONNECT_MS = 500;
/** A listener sends nothing, so only the kernel's probes can find that its connection was cut. */
const CONNECTION = { keepAlive: true, keepAliveInitialDelayMillis: 10_000, connectionTimeoutMillis: 20_000 };

/** What one process tells all of them. It must fit PostgreSQL's 8,000 bytes. */
export type Notification =
  | { kind: 'events'; companyId: string }
  | { kind: 'stop'; runId: string; stop: Stop }
  | { kind: 'log'; companyId: string; agentId: string; runId: string; lines: LogLine[] }
  /** Local only: notifications may have been missed, so read the database again. */
  | { kind: 'reconnected' };

export interface PubSub {
  /** Returns the function that unsubscribes. */
  subscribe(listener: (notification: Notification) => void): () => void;
  /** Since when this process has reached PostgreSQL without a break; the present, during one. */
  connectedSinceMs(): number;
  close(): Promise<void>;
}

export async function openPubSub(connectionString: string, logger: Logger): Promise<PubSub> {
  const listeners = new Set<(notification: Notification) => void>();
  let client: pg.Client;
  let retry: NodeJS.Timeout | undefined;
  let connectedAtMs: number | undefined;
  let isClosed = false;

  function tellListeners(notification: Notification): void {
    for (const listener of listeners) listener(notification);
  }

  async function listen(): Promise<void> {
    client = new pg.Client({ connectionString, ...CONNECTION });
    client.on('error', (error) => logger.debug({ cause: error.message }, 'The listening connection failed'));
    client.on('notification', ({ payload }) => payload && tellListeners(JSON.parse(payload)));
    await client.connect();
    await client.query(`LISTEN ${CHANNEL}`);
    connectedAtMs = Date.now();
    client.once('end', () => {
      connectedAtMs = undefined;
      if (!isClosed) logger.warn({}, 'PostgreSQL is out of reach');
      reconnectSoon();
    });
  }

  function reconnectSoon(): void {
    if (isClosed) return;
    retry = setTimeout(async () => {
      try {
        await listen();
      } catch (error) {
        logger.debug({ cause: messageOf(error) }, 'PostgreSQL is still out of reach');
        void client.end();
        return reconnectSoon();
      }
      logger.info({}, 'PostgreSQL is back');
      tellListeners({ kind: 'reconnected' });
    }, RECONNECT_MS);
  }

  await listen();
  return {
    subscribe(listener) {
      listeners.add(listener);
      return () => listeners.delete(listener);
    },
    connectedSinceMs: () => connectedAtMs ?? Date.now(),
    async close() {
      isClosed = true;
      clearTimeout(retry);
      await client.end();
    },
  };
}
