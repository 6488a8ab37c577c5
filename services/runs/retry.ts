import { conflict, found } from '../../core/errors.ts';
import type { Run } from '../../prisma/client.ts';
import { settleRecovery } from '../planning/recovery.ts';
import type { Change } from '../store/change.ts';
import { requeueWakesOf } from '../wakes/requeue.ts';

/** A new run with the same wakes. For a run that awaits recovery, that is the decision to resume. */
export async function retryRun(change: Change, runId: string): Promise<Run> {
  const { agent, ...run } = found(
    await change.db.run.findUnique({ where: { id: runId }, include: { agent: true } }),
    'run',
    runId,
  );
  if (!run.finishedAt)
    throw conflict('run_not_ended', `The run is still ${run.status}. Cancel it first, or wait for it to end.`);
  if (agent.status === 'terminated')
    throw conflict('agent_terminated', `${agent.name} is terminated, for good, so its runs cannot be retried.`);
  if (run.recoveryState === 'pending') await settleRecovery(change, run, 'resume', null);

  const successor = await change.db.run.findFirst({
    where: { agentId: agent.id, finishedAt: null, wakes: { some: { id: { in: run.wakeIds } } } },
    orderBy: { status: 'desc' },
  });
  if (successor?.status === 'running') {
    throw conflict('already_retried', `Run ${successor.id} is answering the same wakes now. Wait for it to end.`, {
      runId: successor.id,
    });
  }
  const requeued = await requeueWakesOf(change, agent, run, { isRetriedByBoard: true });
  const retry = found(requeued ?? successor, 'wake of the run', runId);
  change.record({
    action: 'heartbeat.retried',
    entityType: 'heartbeat_run',
    entityId: runId,
    agentId: agent.id,
    runId: retry.id,
  });
  return retry;
}
