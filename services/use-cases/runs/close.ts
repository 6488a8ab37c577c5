import { silenceStop } from '../../../core/runs/report.ts';
import type { Change } from '../../base/change.ts';
import { releaseLocks } from '../../records/issues/locks.ts';
import { noteOnTimeline } from '../../records/runs/timeline.ts';
import { maybeSilenceLimit } from '../../scheduling/silence.ts';
import { finishRun } from './finish.ts';
import { reportOfStop } from './stop.ts';

/** Ends the token and the locks of a run that succeeded but was left open. */
export async function closeOpenRun(change: Change, runId: string): Promise<void> {
  const { count } = await change.db.run.updateMany({
    where: { id: runId, openUntil: { not: null } },
    data: { openUntil: null },
  });
  if (count === 0) return;
  await releaseLocks(change, runId);
  noteOnTimeline(change, runId, 'Run closed: its token and locks have ended');
}

export async function expireOpenRuns(change: Change, agentId: string): Promise<void> {
  const { db, now } = change;
  for (const run of await db.run.findMany({ where: { agentId, openUntil: { lte: now } } })) {
    const error = 'The service did not call /complete within timeoutSec. Check the service, or raise timeoutSec.';
    if (run.finishedAt) await closeOpenRun(change, run.id);
    else await finishRun(change, run.id, { outcome: 'timed_out', errorCode: 'timeout', error });
  }
  const waiting = await db.run.findFirst({ where: { agentId, status: 'running' } });
  const silence = waiting && (await maybeSilenceLimit(db, change.services.pubsub, waiting));
  if (silence && silence.atMs <= now.getTime())
    await finishRun(change, waiting.id, reportOfStop(silenceStop(silence.limitSec)));
}
