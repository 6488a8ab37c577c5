import type { Logger } from '../../../core/logger.ts';
import type { LogLine, LogSummary, LogWriter } from '../../../core/runs/log.ts';
import { messageOf, truncate } from '../../../core/text.ts';
import type { LogStream } from '../../../core/vocabulary.ts';
import type { LogStore } from './store.ts';
import { CUT_WORDS, type StoredLog } from './stored-log.ts';
import { WriteBuffer } from './write-buffer.ts';

/** Keeps a line, and so the smallest page, under 100 KB even when JSON spends six bytes on each character. */
const MAX_CHUNK_LENGTH = 16 * 1024;
/** Space reserved for the line that reports the size limit. */
const CUT_MESSAGE_BYTES = 256;
const MAX_CAUSE_LENGTH = 300;

interface WriterOptions {
  store: LogStore;
  logRef: string;
  /** What the store already has. */
  stored: StoredLog;
  logger: Logger;
  onLine(line: LogLine): void;
}

export interface LiveLogWriter extends LogWriter {
  /** Resolves once a reader would see every line so far, or at once while the store is failing. */
  flush(): Promise<void>;
}

export function openWriter({ store, logRef, stored, logger, onLine }: WriterOptions): LiveLogWriter {
  const { maxBytes } = store.pacing;
  const warn = (message: string, cause: unknown): void => logger.warn({ logRef, cause: messageOf(cause) }, message);
  const buffer = new WriteBuffer(store, logRef, stored, (cause) =>
    warn("A run's log cannot be written. Trying again.", cause),
  );
  const { excerpts, lengths: lengthsToSkip } = stored;
  let { lastSeq, bytes: totalBytes, isCut } = stored;
  let closed: Promise<LogSummary> | undefined;

  function nextLine(stream: LogStream, chunk: string): { line: LogLine; bytes: Buffer } {
    const line = { ts: new Date().toISOString(), stream, chunk, seq: lastSeq + 1 };
    return { line, bytes: Buffer.from(`${JSON.stringify(line)}\n`) };
  }

  function add({ line, bytes }: { line: LogLine; bytes: Buffer }): void {
    lastSeq = line.seq;
    totalBytes += bytes.length;
    buffer.add(bytes);
    try {
      onLine(line);
    } catch (error) {
      warn("A line of a run's log could not be sent to live viewers.", error);
    }
  }

  function cut(message: string): void {
    if (isCut) return;
    isCut = true;
    add(nextLine('system', message));
  }

  function addWithinLimit(stream: LogStream, chunk: string): void {
    const roomBytes = maxBytes - CUT_MESSAGE_BYTES - totalBytes;
    let next = nextLine(stream, chunk);
    while (next.line.chunk && next.bytes.length > roomBytes) {
      next = nextLine(stream, headOf(chunk, Math.floor(next.line.chunk.length * 0.9)));
    }
    if (next.line.chunk) add(next);
    if (next.line.chunk !== chunk) cut(limitMessage(maxBytes));
  }

  async function write(stream: LogStream, given: string): Promise<void> {
    if (closed) return;
    const chunk = given.slice(lengthsToSkip[stream]);
    lengthsToSkip[stream] -= given.length - chunk.length;
    if (stream !== 'system') excerpts[stream].add(chunk);
    for (let rest = chunk; rest && !isCut; ) {
      const head = headOf(rest, MAX_CHUNK_LENGTH);
      addWithinLimit(stream, head);
      rest = rest.slice(head.length);
    }
    if (isCut || !buffer.isFull) return;
    const cause = await buffer.waitForRoom();
    if (cause !== undefined && !closed) cut(outageMessage(cause));
  }

  async function finish(): Promise<LogSummary> {
    const cause = await buffer.drain();
    if (cause !== undefined) {
      warn("A run's log was cut, because its store kept failing.", cause);
      const message = outageMessage(cause);
      excerpts.stderr.add(`\n${message}`);
      await buffer
        .abandon(nextLine('system', message).bytes)
        .catch((error) => warn('The reason for the cut could not be written to the log.', error));
    }
    const { isCompressed } = await store.finalize(logRef, buffer.storedBytes).catch((error) => {
      warn("A run's log could not be finalized, and stays as it was written.", error);
      return { isCompressed: false };
    });
    return {
      logBytes: buffer.storedBytes,
      logSha256: buffer.storedSha256,
      logCompressed: isCompressed,
      stdoutExcerpt: excerpts.stdout.text(),
      stderrExcerpt: excerpts.stderr.text(),
    };
  }

  return {
    write,
    close: () => (closed ??= finish()),
    flush: () => buffer.flush(),
  };
}

function limitMessage(maxBytes: number): string {
  return `${CUT_WORDS} here, at its limit of ${maxBytes} bytes. The excerpts hold the end of the output.\n`;
}

function outageMessage(cause: string): string {
  return `${CUT_WORDS}, because it could not be stored: ${truncate(cause.trim(), MAX_CAUSE_LENGTH)}\n`;
}

/** At most `maxLength` code units, and never half a character. */
function headOf(text: string, maxLength: number): string {
  const splitsPair = (text.codePointAt(maxLength - 1) ?? 0) > 0xffff;
  return text.slice(0, splitsPair ? maxLength - 1 : maxLength);
}
