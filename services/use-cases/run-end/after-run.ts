// What the end of a run means for its agent, its wakes and the runs that waited for it.

import { SYSTEM } from '../../../core/actor.ts';
import { isNothing, sumOf } from '../../../core/costs/usage.ts';
import { FAILURES_BEFORE_BACKOFF } from '../../../core/guards/backoff.ts';
import { policyOf } from '../../../core/policy.ts';
import type { RunReport } from '../../../core/runs/report.ts';
import type { TemporaryCause } from '../../../core/runs/retries.ts';
import { NO_RETRIES, planRetry, temporaryCauseOf } from '../../../core/runs/retries.ts';
import type { Change } from '../../base/change.ts';
import { isRunnable, publishAgentStatus, recordAgent } from '../../records/agents/status.ts';
import { raiseAlert, resolveAlerts } from '../../records/alerts/alerts.ts';
import type { EndedRun, EndingAgent } from '../../records/runs/end.ts';
import { hasSideEffects } from '../../records/runs/side-effects.ts';
import { lockStarts, stopRequestOf } from '../../records/runs/state.ts';
import { noteOnTimeline } from '../../records/runs/timeline.ts';
import { hasStoppedAtFormerLimit } from '../../scheduling/caps.ts';
import { advanceCompanyQueue } from '../../scheduling/company-queue.ts';
import { releaseHolds } from '../../scheduling/holds.ts';
import { requeueWakesOf } from '../wakes/requeue.ts';
import { continueIssue } from './continuation.ts';
import { settleProbe, startWait } from './provider-waits.ts';
import { awaitRecovery } from './recovery.ts';

const RETRIES_AFTER_CRASH = 2;

interface Outcome {
  run: EndedRun;
  report: RunReport;
  agent: EndingAgent;
  agentBefore: EndingAgent;
  /** True if the run reached its limit of turns, and a new run continues it. */
  continues: boolean;
}

/** For a run that had started. Interrupted work continues in a new run, or waits for the board's decision. */
export async function afterRun(change: Change, outcome: Outcome): Promise<void> {
  const { run, report, agent } = outcome;
  await announceAgent(change, outcome);
  if (run.livenessState) await continueIssue(change, run);
  const cause = temporaryCauseOf(report);
  if (cause && cause !== 'worker') await startWait(change, run, cause, report, agent.name);
  if (run.isProbe) await settleProbe(change, run, run.status === 'succeeded');
  if (agent.status === 'terminated') return;

  if (cause) await retryLater(change, agent, run, cause);
  else if (outcome.continues)
    await requeueWakesOf(change, agent, run, { ...NO_RETRIES, maxTurnsCount: run.maxTurnsCount + 1 });
  else if (run.errorCode === 'control_plane_restart') await afterCrash(change, agent, run);
  else if (run.status === 'cancelled') await afterCancel(change, agent, run);
  else if (run.status === 'timed_out' && (await hasSideEffects(change.db, run.id)))
    await awaitRecovery(change, agent, run, 'timed out after it had changed something');
}

async function announceAgent(change: Change, { run, agent, agentBefore }: Outcome): Promise<void> {
  publishAgentStatus(change, agentBefore, agent.status);
  recordAgent(change, agent.id, { actor: SYSTEM, action: 'runtime_state.updated', runId: run.id });
  const isBackingOff = agent.failureStreak >= FAILURES_BEFORE_BACKOFF;
  if (isBackingOff === agentBefore.failureStreak >= FAILURES_BEFORE_BACKOFF) return;
  if (!isBackingOff) {
    await resolveAlerts(change, { companyId: change.companyId, kind: 'runs_failing', agentId: agent.id });
    return change.refreshWorkflow(agent);
  }
  const message = `${agent.name} has failed ${agent.failureStreak} runs in a row (${run.errorCode}), so its timer and automation runs now back off.`;
  await raiseAlert(change, { kind: 'runs_failing', dedupeKey: run.id, message, agentId: agent.id, runId: run.id });
}

export async function continuesAfterMaxTurns({ db }: Change, agent: EndingAgent, run: EndedRun): Promise<boolean> {
  return (
    run.errorCode === 'max_turns' && run.maxTurnsCount < policyOf(agent).maxContinuations && hasSideEffects(db, run.id)
  );
}

async function retryLater(change: Change, agent: EndingAgent, run: EndedRun, cause: TemporaryCause): Promise<void> {
  const spent = sumOf(await change.db.costEvent.findMany({ where: { runId: run.id } }));
  const retry = planRetry(run, { cause, hasCost: !isNothing(spent), now: change.now });
  if (retry) await requeueWakesOf(change, agent, run, retry);
  else noteOnTimeline(change, run.id, 'Five retries in a row have each cost money, so there is no further retry.');
}

async function afterCrash(change: Change, agent: EndingAgent, run: EndedRun): Promise<void> {
  if (run.crashCount >= RETRIES_AFTER_CRASH)
    return awaitRecovery(change, agent, run, `was lost ${run.crashCount + 1} times in a row`);
  if (policyOf(agent).onCrash === 'ask' && (await hasSideEffects(change.db, run.id)))
    return awaitRecovery(change, agent, run, 'was lost after it had changed something');
  await requeueWakesOf(change, agent, run, { reason: 'process_lost_retry', crashCount: run.crashCount + 1 });
}

/** A paused run is retried on resume. The resume may already have happened while the process was stopping. */
async function afterCancel(change: Change, agent: EndingAgent, run: EndedRun): Promise<void> {
  const hasSpentBudget = run.errorCode === 'budget_blocked' && agent.status === 'paused';
  const needsRetry =
    stopRequestOf(run)?.isPause || hasSpentBudget || (await hasStoppedAtFormerLimit(change, agent, run));
  if (!needsRetry) return;
  if (isRunnable(agent)) await requeueWakesOf(change, agent, run);
  else await change.db.wake.updateMany({ where: { runId: run.id }, data: { isDeferred: true } });
}

/** Releases the runs that waited for this run's slot, its position in the company's queue, or its worktree. */
export async function releaseWaitingRuns(change: Change, run: EndedRun, hasCompanyLimit: boolean): Promise<void> {
  if (hasCompanyLimit) await advanceCompanyQueue(change);
  if (!run.workspaceIssueId) return;
  await lockStarts(change);
  await releaseHolds(change, 'workspace');
}
