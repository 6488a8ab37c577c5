import type { LogSummary } from '../../../core/runs/log.ts';
import type { LogStore } from './store.ts';
import { maybeScanLog } from './stored-log.ts';

/** Computes the summary of a log whose writer died, and finalizes the log without any incomplete last line. */
export async function salvageLog(
  store: LogStore,
  logRef: string,
  maxExcerptBytes: number,
): Promise<LogSummary | undefined> {
  const log = await maybeScanLog(store, logRef, maxExcerptBytes);
  if (!log) return undefined;
  const { bytes: logBytes, hash, excerpts } = log;
  const { isCompressed } = await store.finalize(logRef, logBytes);
  return {
    logBytes,
    logSha256: hash.digest('hex'),
    logCompressed: isCompressed,
    stdoutExcerpt: excerpts.stdout.text(),
    stderrExcerpt: excerpts.stderr.text(),
  };
}
