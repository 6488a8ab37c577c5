import { found } from '../../../core/errors.ts';
import { asJsonObject } from '../../../core/json.ts';
import type { RunReport, Stop } from '../../../core/runs/report.ts';
import type { Run } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';
import { isAwaitingCallback, isOpen } from '../../records/runs/state.ts';
import { announceStatus } from '../../records/runs/timeline.ts';
import { closeOpenRun } from './close.ts';
import { finishRun } from './finish.ts';

const CANCELLATION: Stop = {
  outcome: 'cancelled',
  errorCode: 'cancelled',
  message: 'The board cancelled the run. Retry it to give its wakes another run.',
};

export function reportOfStop({ outcome, errorCode, message }: Stop): RunReport {
  return { outcome, errorCode, error: message };
}

export function stopRequestOf(run: Pick<Run, 'stopRequest'>): Stop | undefined {
  return run.stopRequest ? (asJsonObject(run.stopRequest) as Stop) : undefined;
}

export async function cancelRun(change: Change, runId: string): Promise<void> {
  const run = found(await change.db.run.findUnique({ where: { id: runId } }), 'run', runId);
  if (run.finishedAt && !isOpen(run, change.now)) return;
  change.record({
    action: 'heartbeat.cancel_requested',
    entityType: 'heartbeat_run',
    entityId: runId,
    agentId: run.agentId,
    runId,
  });
  await stopRun(change, run, CANCELLATION);
}

/** Ends a run that has no process at once. One that has is ended by its worker, when the process is dead. */
export async function stopRun(change: Change, run: Run, stop: Stop): Promise<void> {
  if (run.finishedAt) return closeOpenRun(change, run.id);
  // A pause promises another run, which any other reason to stop takes back.
  const earlier = stopRequestOf(run);
  if (earlier && (stop.isPause || !earlier.isPause || stop.errorCode === 'budget_blocked')) return;
  await change.db.run.updateMany({ where: { id: run.id }, data: { stopRequest: stop } });

  if (run.status === 'queued' || isAwaitingCallback(run)) {
    await finishRun(change, run.id, reportOfStop(stop));
    change.refreshWorkflow({ id: run.agentId });
  } else {
    announceStatus(change, run, { message: 'Stopping the run', color: 'yellow' }, 'lifecycle', {
      errorCode: stop.errorCode,
    });
    change.notify({ kind: 'stop', runId: run.id, stop });
  }
}

export async function stopRunsOf(
  change: Change,
  agentId: string,
  stop: Stop,
  { includeQueued }: { includeQueued: boolean },
): Promise<void> {
  const unfinished = includeQueued ? (['running', 'queued'] as const) : (['running'] as const);
  const runs = await change.db.run.findMany({
    where: { agentId, OR: [{ status: { in: [...unfinished] } }, { openUntil: { not: null } }] },
  });
  for (const run of runs) await stopRun(change, run, stop);
}
