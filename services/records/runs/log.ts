import type { z } from 'zod';
import type { logPageSchema } from '../../../core/contracts/runs.ts';
import { found } from '../../../core/errors.ts';
import type { LogLocation } from '../../../core/runs/log.ts';
import type { Run } from '../../../prisma/client.ts';
import type { Services } from '../../base/services.ts';

export function logLocationOf({ logStore, logRef }: Pick<Run, 'logStore' | 'logRef'>): LogLocation | undefined {
  return logStore && logRef ? { logStore, logRef } : undefined;
}

export async function readRunLog(
  { db, logs }: Services,
  runId: string,
  range: { offset: number; limitBytes: number },
): Promise<z.input<typeof logPageSchema>> {
  const select = {
    logStore: true,
    logRef: true,
    logBytes: true,
    logPrunedAt: true,
    stdoutExcerpt: true,
    stderrExcerpt: true,
  } as const;
  const run = found(await db.run.findUnique({ where: { id: runId }, select }), 'run', runId);
  const location = run.logPrunedAt ? undefined : logLocationOf(run);
  const page = location && (await logs.read(location, range));
  const about = { runId, store: run.logStore, logRef: run.logRef };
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
