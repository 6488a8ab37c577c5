import { isUuid } from '../../../core/text.ts';

export interface LogAppender {
  /** Adds whole lines. After a failure, call it again with the same lines. They are stored only once. */
  append(lines: Buffer): Promise<void>;
  /** Stores one short line instead of the lines that failed, in space reserved for it. */
  appendFromReserve?(line: Buffer): Promise<void>;
}

export interface LogRange {
  bytes: Buffer;
  totalBytes: number;
}

export interface LogPacing {
  /** How long lines are buffered before they are stored. */
  flushDelayMs: number;
  /** How long a failing store may block a run before the log is cut. */
  timeoutMs: number;
  maxBytes: number;
}

/** Stores logs as bytes. Offsets and sizes refer to the uncompressed content. */
export interface LogStore {
  pacing: LogPacing;
  /** Appends after the first `offset` bytes, which are whole lines. At 0, it creates the log. */
  begin(logRef: string, offset: number): Promise<LogAppender>;
  /** Completes a log whose last whole line ends at `totalBytes`. Safe to repeat. */
  finalize(logRef: string, totalBytes: number): Promise<{ isCompressed: boolean }>;
  /** Undefined when the log does not exist. */
  read(logRef: string, offset: number, lengthBytes: number): Promise<LogRange | undefined>;
  /** Harmless when the log does not exist. */
  delete(logRef: string): Promise<void>;
  /** The refs after this one, in order. It may include other files, which `maybeRunIdOf` rejects. */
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

type LogStoreName = 'local_file' | 'object_store' | 'postgres';

export interface ObjectStoreSettings {
  bucket: string;
  prefix: string;
  /** For anything but Amazon S3. The bucket goes in the path. */
  endpoint?: string;
  region: string;
  accessKeyId: string;
  secretAccessKey: string;
  sessionToken?: string;
}

export interface LogSettings {
  store: LogStoreName;
  basePath: string;
  compress: boolean;
  /** A log is cut at this size: by default 1 GiB, or 10 MiB in PostgreSQL. */
  maxBytes: number | undefined;
  maxExcerptBytes: number;
  objectStore: ObjectStoreSettings | undefined;
}
