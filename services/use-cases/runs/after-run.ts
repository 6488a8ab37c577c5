// What the end of a run means for its agent, its wakes and the runs that waited for it.
import { SYSTEM } from '../../../core/actor.ts';
import { FAILURES_BEFORE_BACKOFF } from '../../../core/guards/backoff.ts';
import { asJsonObject } from '../../../core/json.ts';
import { policyOf } from '../../../core/policy.ts';
import type { RunReport } from '../../../core/runs/report.ts';
import type { Agent, Run } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';
import { updateRow } from '../../base/writes.ts';
import { getAgent } from '../../records/agents/read.ts';
import { isRunnable, setAgentStatus } from '../../records/agents/status.ts';
import { raiseAlert } from '../../records/alerts/alerts.ts';
import { hasSideEffects } from '../../records/runs/side-effects.ts';
import { hasStoppedAtFormerLimit } from '../../scheduling/caps.ts';
import { settleProbe, waitOutLimit } from '../../scheduling/quota.ts';
import { releaseHolds } from '../../scheduling/release.ts';
import { requeueWakesOf } from '../wakes/requeue.ts';
import { continueIssue } from './continuation.ts';
import { awaitRecovery } from './recovery.ts';

const RETRIES_AFTER_CRASH = 2;

export async function settleAgent(change: Change, agent: Agent, run: Run, report: RunReport): Promise<void> {
  const hasFailed = run.status === 'failed' || run.status === 'timed_out';
  // A provider's limit and a crash have waits of their own, and say nothing about the agent.
  const isOwnFailure = hasFailed && run.errorCode !== 'quota_exceeded' && run.errorCode !== 'control_plane_restart';
  const failureStreak = run.status === 'succeeded' ? 0 : agent.failureStreak + (isOwnFailure ? 1 : 0);
  const statusIfRunnable = hasFailed ? 'error' : 'idle';
  setAgentStatus(change, agent, {
    status: isRunnable(agent) ? statusIfRunnable : agent.status,
    lastRunFinishedAt: change.now,
    failureStreak,
  });
  await updateRuntimeState(change, run, report);

  const about = { agentId: agent.id, runId: run.id };
  if (isOwnFailure && failureStreak === FAILURES_BEFORE_BACKOFF) {
    const message = `${agent.name} has failed ${failureStreak} runs in a row (${run.errorCode}), so its timer and automation runs now back off.`;
    await raiseAlert(change, { kind: 'runs_failing', dedupeKey: run.id, message, ...about });
  }
  if (failureStreak === 0 && agent.failureStreak >= FAILURES_BEFORE_BACKOFF) change.refreshWorkflow(agent);
}

async function updateRuntimeState(change: Change, run: Run, { runtimeStatePatch }: RunReport): Promise<void> {
  const where = { agentId: run.agentId };
  const before = runtimeStatePatch && (await change.db.runtimeState.findUnique({ where }));
  const stateJson = before ? { ...asJsonObject(before.stateJson), ...runtimeStatePatch } : undefined;
  updateRow(
    change,
    'agent_runtime_state',
    { id: run.agentId },
    { lastRunId: run.id, lastRunStatus: run.status, lastError: run.error, stateJson },
  );
  change.record({
    actor: SYSTEM,
    action: 'runtime_state.updated',
    entityType: 'agent',
    entityId: run.agentId,
    ...where,
    runId: run.id,
  });
}

/** Sees to it that work which was cut short goes on, or waits for a decision. */
export async function followUp(change: Change, agent: Agent, run: Run, report: RunReport): Promise<void> {
  if (run.livenessState) await continueIssue(change, run);
  if (run.errorCode === 'quota_exceeded' && run.account) {
    await waitOutLimit(change, { ...run, account: run.account }, agent.name, report.limitResetsAtMs);
  }
  if (agent.status === 'terminated') return;

  if (run.errorCode === 'quota_exceeded') await requeueWakesOf(change, agent, run);
  else if (run.errorCode === 'control_plane_restart') await afterCrash(change, agent, run);
  else if (run.status === 'cancelled') await afterCancel(change, run);
  else if (run.status === 'timed_out' && (await hasSideEffects(change.db, run.id))) {
    await awaitRecovery(change, agent, run, 'timed out after it had changed something');
  }
}

async function afterCrash(change: Change, agent: Agent, run: Run): Promise<void> {
  if (run.crashCount >= RETRIES_AFTER_CRASH)
    return awaitRecovery(change, agent, run, `was lost ${run.crashCount + 1} times in a row`);
  if (policyOf(agent).onCrash === 'ask' && (await hasSideEffects(change.db, run.id))) {
    return awaitRecovery(change, agent, run, 'was lost after it had changed something');
  }
  await requeueWakesOf(change, agent, run, { reason: 'process_lost_retry', crashCount: run.crashCount + 1 });
}

/** The wakes of a run that a pause stopped are owed on the resume, which may have come while the process was dying. */
async function afterCancel(change: Change, run: Run): Promise<void> {
  const agent = await getAgent(change.db, run.agentId);
  const hasSpentBudget = run.errorCode === 'budget_blocked' && agent.status === 'paused';
  const isOwed =
    asJsonObject(run.stopRequest).isPause || hasSpentBudget || (await hasStoppedAtFormerLimit(change, agent, run));
  if (!isOwed) return;
  if (isRunnable(agent)) await requeueWakesOf(change, agent, run);
  else await change.db.wake.updateMany({ where: { runId: run.id }, data: { isDeferred: true } });
}

/** Lets in the runs that this one kept waiting, by running or by its place in the company's line. */
export async function releaseWaitingRuns(
  change: Change,
  before: Run,
  run: Run,
  maxConcurrentRuns: number | null,
): Promise<void> {
  if (maxConcurrentRuns !== null) await releaseHolds(change, 'company_concurrency', undefined, maxConcurrentRuns);
  if (before.status !== 'running') return;
  if (run.workspaceIssueId) await releaseHolds(change, 'workspace');
  if (run.isProbe) await settleProbe(change, run, run.status === 'succeeded');
}
