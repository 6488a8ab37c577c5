import { createHash } from 'node:crypto';
import { maybeParseJson } from '../../../core/json.ts';
import type { LogLine, LogSummary } from '../../../core/runs/log.ts';
import { Excerpt } from './excerpt.ts';
import type { LogStore } from './store.ts';

const STEP_BYTES = 4 * 1024 * 1024;

/** Computes the summary of a log whose writer died, and finalizes the log without any incomplete last line. */
export async function salvageLog(
  store: LogStore,
  logRef: string,
  maxExcerptBytes: number,
): Promise<LogSummary | undefined> {
  const hash = createHash('sha256');
  const excerpts = { stdout: new Excerpt(maxExcerptBytes), stderr: new Excerpt(maxExcerptBytes) };
  let logBytes = 0;

  for (;;) {
    const range = await store.read(logRef, logBytes, STEP_BYTES);
    if (!range) return undefined;
    const lines = range.bytes.subarray(0, range.bytes.lastIndexOf('\n') + 1);
    if (lines.length === 0) break;
    hash.update(lines);
    logBytes += lines.length;
    for (const text of lines.toString().split('\n').slice(0, -1)) {
      // A power cut can fill part of a file with zeros. The other lines are still used.
      const line = maybeParseJson(text) as LogLine | undefined;
      if (line?.stream === 'stdout' || line?.stream === 'stderr') excerpts[line.stream].add(line.chunk);
    }
  }

  const { isCompressed } = await store.finalize(logRef, logBytes);
  return {
    logBytes,
    logSha256: hash.digest('hex'),
    logCompressed: isCompressed,
    stdoutExcerpt: excerpts.stdout.text(),
    stderrExcerpt: excerpts.stderr.text(),
  };
}
