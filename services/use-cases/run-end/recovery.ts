// The board decides what happens to a run that stopped half-way, so that it is not repeated or forgotten silently.

import { SYSTEM } from '../../../core/actor.ts';
import type { RecoveryAction } from '../../../core/contracts/planning.ts';
import { conflict, found } from '../../../core/errors.ts';
import { asJsonObject } from '../../../core/json.ts';
import { NO_RETRIES } from '../../../core/runs/retries.ts';
import type { RecoveryState, Run } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';
import { raiseAlert, resolveAlerts } from '../../records/alerts/alerts.ts';
import { storeComment } from '../../records/issues/comments.ts';
import type { EndedRun, EndingAgent } from '../../records/runs/end.ts';
import { noteOnTimeline, recordRun } from '../../records/runs/timeline.ts';
import { releaseHolds } from '../../scheduling/holds.ts';
import { requeueWakesOf } from '../wakes/requeue.ts';

const STATE_AFTER: Record<RecoveryAction, RecoveryState> = { resume: 'resumed', accept: 'accepted', fail: 'failed' };

export async function awaitRecovery(change: Change, agent: EndingAgent, run: EndedRun, what: string): Promise<void> {
  const reason = `A run of ${agent.name} ${what}.`;
  await change.db.run.updateMany({
    where: { id: run.id },
    data: { recoveryState: 'pending', recovery: { state: 'pending', reason } },
  });
  const message = `${reason} Read its ledger, then resume it, accept it or fail it.`;
  noteOnTimeline(change, run.id, 'Waiting for a decision: resume, accept or fail');
  await raiseAlert(change, { kind: 'recovery_needed', dedupeKey: run.id, message, agentId: agent.id, runId: run.id });
}

/** Returns the new run's id if the action is `resume`. */
export async function recoverRun(
  change: Change,
  runId: string,
  action: RecoveryAction,
  note: string | null,
): Promise<string | null> {
  const { issue, ...run } = found(
    await change.db.run.findUnique({ where: { id: runId }, include: { issue: true } }),
    'run',
    runId,
  );
  if (run.recoveryState !== 'pending') {
    const why = run.recoveryState ? `Its recovery was settled as ${run.recoveryState}.` : 'It does not await recovery.';
    throw conflict('recovery_not_pending', `${why} To run its wakes again, retry it.`);
  }
  await settleRecovery(change, run, action, note);
  if (action === 'fail' && issue) {
    await storeComment(
      change,
      SYSTEM,
      issue,
      `Run ${run.id} stopped half-way, and the board marked it as failed. Do not rely on what it did.${note ? `\n\n${note}` : ''}`,
    );
  }
  return action === 'resume' ? (await retryRun(change, runId)).id : null;
}

async function settleRecovery(change: Change, run: Run, action: RecoveryAction, note: string | null): Promise<void> {
  const { actor, now } = change;
  const state = STATE_AFTER[action];
  const decision = {
    state,
    action,
    note,
    decidedByActorType: actor.type,
    decidedByActorId: actor.id,
    decidedAt: now.toISOString(),
  };
  await change.db.run.updateMany({
    where: { id: run.id },
    data: { recoveryState: state, recovery: { ...asJsonObject(run.recovery), ...decision } },
  });
  noteOnTimeline(change, run.id, `Recovery settled: ${state}`);
  recordRun(change, run, { action: 'heartbeat.recovered', details: { action } });
  await resolveAlerts(change, { kind: 'recovery_needed', dedupeKey: run.id });
  if (run.issueId) await releaseHolds(change, 'recovery', { issueId: run.issueId });
}

/** Queues a new run with the same wakes. For a run that awaits recovery, this is the decision to resume. */
export async function retryRun(change: Change, runId: string): Promise<Run> {
  const { agent, ...run } = found(
    await change.db.run.findUnique({ where: { id: runId }, include: { agent: true } }),
    'run',
    runId,
  );
  if (!run.finishedAt)
    throw conflict('run_not_ended', `The run is still ${run.status}. Cancel it first, or wait for it to end.`);
  if (agent.status === 'terminated')
    throw conflict('agent_terminated', `${agent.name} is terminated, so its runs cannot be retried.`);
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
  const freshStart = { ...NO_RETRIES, maxTurnsCount: 0, isRetriedByBoard: true, retryAt: null };
  const requeued = await requeueWakesOf(change, agent, run, freshStart);
  if (successor?.retryAt) {
    await change.db.run.updateMany({ where: { id: successor.id }, data: { retryAt: null } });
    await releaseHolds(change, 'retry', { id: successor.id });
  }
  const retry = found(requeued ?? successor, 'wake of the run', runId);
  recordRun(change, run, { action: 'heartbeat.retried', runId: retry.id });
  return retry;
}
