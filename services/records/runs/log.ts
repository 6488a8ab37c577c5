import type { z } from 'zod';
import type { logPageSchema } from '../../../core/contracts/runs.ts';
import { found } from '../../../core/errors.ts';
import type { LogLocation, RunLogs } from '../../../core/runs/log.ts';
import type { Run } from '../../../prisma/client.ts';
import type { Services } from '../../base/services.ts';

export function logLocationOf({ logStore, logRef }: Pick<Run, 'logStore' | 'logRef'>): LogLocation | undefined {
  return logStore && logRef ? { logStore, logRef } : undefined;
}

const LOG_COLUMNS = {
  id: true,
  logStore: true,
  logRef: true,
  logBytes: true,
  logPrunedAt: true,
  stdoutExcerpt: true,
  stderrExcerpt: true,
} as const;

type Range = { offset: number; limitBytes: number };
type Page = z.input<typeof logPageSchema>;

export async function readRunLog({ db, logs }: Services, runId: string, range: Range): Promise<Page> {
  const run = await db.run.findUnique({ where: { id: runId }, select: LOG_COLUMNS });
  return readLogPage(logs, found(run, 'run', runId), range);
}

/** A check's log is read in the same way as a run's. */
export async function readLogPage(
  logs: RunLogs,
  run: Pick<Run, keyof typeof LOG_COLUMNS>,
  range: Range,
): Promise<Page> {
  const location = run.logPrunedAt ? undefined : logLocationOf(run);
  const page = location && (await logs.read(location, range));
  const about = { runId: run.id, store: run.logStore, logRef: run.logRef };
  if (page)
    return {
      ...about,
      ...page,
      nextOffset: page.content && page.endOffset < page.totalBytes ? page.endOffset : undefined,
    };

  const empty = { ...about, content: '', endOffset: range.offset, totalBytes: 0 };
  const isGone = run.logPrunedAt !== null || Boolean(run.logBytes);
  return isGone
    ? { ...empty, status: 'log_unavailable', stdoutExcerpt: run.stdoutExcerpt, stderrExcerpt: run.stderrExcerpt }
    : empty;
}
