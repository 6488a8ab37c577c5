import { createHash, type Hash } from 'node:crypto';
import { maybeParseJson } from '../../../core/json.ts';
import type { LogLine } from '../../../core/runs/log.ts';
import type { LogStream } from '../../../core/vocabulary.ts';
import { Excerpt } from './excerpt.ts';
import type { LogStore } from './store.ts';

const STEP_BYTES = 4 * 1024 * 1024;

/** How the line begins that ends a log early. */
export const CUT_WORDS = 'The log was cut';

/** What a log's whole lines add up to. */
export interface StoredLog {
  bytes: number;
  hash: Hash;
  lastSeq: number;
  isCut: boolean;
  /** The length of each stream's text. */
  lengths: Record<LogStream, number>;
  excerpts: Record<'stdout' | 'stderr', Excerpt>;
}

export function emptyLog(maxExcerptBytes: number): StoredLog {
  return {
    bytes: 0,
    hash: createHash('sha256'),
    lastSeq: 0,
    isCut: false,
    lengths: { stdout: 0, stderr: 0, system: 0 },
    excerpts: { stdout: new Excerpt(maxExcerptBytes), stderr: new Excerpt(maxExcerptBytes) },
  };
}

/** Undefined if the log does not exist. An incomplete last line is left out. */
export async function maybeScanLog(
  store: LogStore,
  logRef: string,
  maxExcerptBytes: number,
): Promise<StoredLog | undefined> {
  const log = emptyLog(maxExcerptBytes);
  for (;;) {
    const range = await store.read(logRef, log.bytes, STEP_BYTES);
    if (!range) return undefined;
    const lines = range.bytes.subarray(0, range.bytes.lastIndexOf('\n') + 1);
    if (lines.length === 0) return log;
    log.hash.update(lines);
    log.bytes += lines.length;
    for (const text of lines.toString().split('\n').slice(0, -1)) {
      // A power cut can fill part of a file with zeros. The other lines are still used.
      const line = maybeParseJson(text) as LogLine | undefined;
      if (line) count(log, line);
    }
  }
}

function count(log: StoredLog, { stream, chunk, seq }: LogLine): void {
  log.lastSeq = seq;
  log.lengths[stream] += chunk.length;
  if (stream === 'system') log.isCut ||= chunk.startsWith(CUT_WORDS);
  else log.excerpts[stream].add(chunk);
}
