import type { Stop } from '../../../core/runs/report.ts';
import type { Run } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';
import { releaseLocks } from '../../records/issues/locks.ts';
import { getRun, isAwaitingCallback, isOpen, reportOfStop, stopRequestOf } from '../../records/runs/state.ts';
import { announceStatus, noteOnTimeline, recordRun } from '../../records/runs/timeline.ts';
import { finishRun } from './finish.ts';

const CANCELLATION: Stop = {
  outcome: 'cancelled',
  errorCode: 'cancelled',
  message: 'The board cancelled the run. Retry it to give its wakes another run.',
};

export async function cancelRun(change: Change, runId: string): Promise<void> {
  const run = await getRun(change.db, runId);
  if (run.finishedAt && !isOpen(run, change.now)) return;
  recordRun(change, run, { action: 'heartbeat.cancel_requested' });
  await stopRun(change, run, CANCELLATION);
}

/** A run with no process ends at once. Otherwise its worker ends it, after the process has exited. */
export async function stopRun(change: Change, run: Run, stop: Stop): Promise<void> {
  if (run.finishedAt) return closeOpenRun(change, run.id);
  // A paused run is retried on resume. A later cancel removes that retry.
  const earlier = stopRequestOf(run);
  if (earlier && (stop.isPause || !earlier.isPause || stop.errorCode === 'budget_blocked')) return;
  await change.db.run.updateMany({ where: { id: run.id }, data: { stopRequest: stop } });

  if (run.status === 'queued' || isAwaitingCallback(run)) {
    await finishRun(change, run.id, reportOfStop(stop));
    change.refreshWorkflow({ id: run.agentId });
  } else {
    const { errorCode } = stop;
    announceStatus(change, run, { message: 'Stopping the run', color: 'yellow' }, 'lifecycle', { errorCode });
    change.notify({ kind: 'stop', runId: run.id, stop });
  }
}

/** Stops the agent's running run, and closes the runs that it left open. */
export async function stopOpenRunsOf(change: Change, agentId: string, stop: Stop): Promise<void> {
  const where = { agentId, OR: [{ status: 'running' as const }, { openUntil: { not: null } }] };
  for (const run of await change.db.run.findMany({ where })) await stopRun(change, run, stop);
}

/** Ends the token and the locks of a run that succeeded but was left open. */
export async function closeOpenRun(change: Change, id: string): Promise<void> {
  const data = { openUntil: null, closedAt: change.now };
  const closed = await change.db.run.updateMany({ where: { id, openUntil: { not: null } }, data });
  if (closed.count === 0) return;
  await releaseLocks(change, id);
  noteOnTimeline(change, id, 'Run closed: its token and locks have ended');
}
