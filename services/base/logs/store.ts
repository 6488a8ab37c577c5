import { isUuid } from '../../../core/text.ts';

export interface LogAppender {
  /** Adds whole lines. After a failure, call it again with the same lines, which are then stored once. */
  append(lines: Buffer): Promise<void>;
  /** Stores one short line in place of the lines that failed, in space that was set aside for it. */
  appendFromReserve?(line: Buffer): Promise<void>;
}

export interface LogRange {
  bytes: Buffer;
  totalBytes: number;
}

export interface LogPacing {
  /** How long lines gather before they are stored. */
  flushDelayMs: number;
  /** How long a failing store may hold a run up before the log is cut. */
  timeoutMs: number;
  maxBytes: number;
}

/** Keeps logs as plain bytes. Offsets and sizes count the plain content, compressed or not. */
export interface LogStore {
  pacing: LogPacing;
  /** Creates the log, empty. */
  begin(logRef: string): Promise<LogAppender>;
  /** Settles a log whose whole lines end at `totalBytes`. Safe to repeat. */
  finalize(logRef: string, totalBytes: number): Promise<{ isCompressed: boolean }>;
  /** Undefined when the log does not exist. */
  read(logRef: string, offset: number, lengthBytes: number): Promise<LogRange | undefined>;
  /** Harmless when the log does not exist. */
  delete(logRef: string): Promise<void>;
  /** The refs after this one, in order. It may name other things in the store, which `maybeRunIdOf` tells apart. */
  list(afterRef: string): AsyncIterable<string>;
}

const EXTENSION = '.ndjson';

export function logRefOf(run: { companyId: string; agentId: string; id: string }): string {
  return `${run.companyId}/${run.agentId}/${run.id}${EXTENSION}`;
}

/** Undefined for anything that is not a log's ref, so a ref that passes is safe as a path or a key. */
export function maybeRunIdOf(logRef: string): string | undefined {
  const ids = logRef.slice(0, -EXTENSION.length).split('/');
  return logRef.endsWith(EXTENSION) && ids.length === 3 && ids.every(isUuid) ? ids[2] : undefined;
}
