import { SYSTEM } from '../../../core/actor.ts';
import { runtimeConfigSchema } from '../../../core/contracts/runtime-config.ts';
import { runStartTally } from '../../../core/counters.ts';
import { claimBackoffMs, FAILED_CLAIMS_BEFORE_ALERT } from '../../../core/guards/backoff.ts';
import type { Obstacle } from '../../../core/planning/eligibility.ts';
import type { LogLocation } from '../../../core/runs/log.ts';
import type { RunPlan } from '../../../core/runs/plan.ts';
import { contextSnapshot } from '../../../core/runs/snapshot.ts';
import { messageOf } from '../../../core/text.ts';
import { addMs } from '../../../core/time.ts';
import { lowestLink } from '../../../core/wakes/chain.ts';
import type { HeartbeatOrder, HeartbeatResult } from '../../../core/workflow-contract.ts';
import { CLAIM_FAILED, taskQueueOfPool, taskQueueOfWorker } from '../../../core/workflow-contract.ts';
import type { Change, Work } from '../../base/change.ts';
import { changeAgent } from '../../base/change.ts';
import { isTemporary } from '../../base/outage.ts';
import type { Services } from '../../base/services.ts';
import { hashToken, newToken } from '../../base/tokens.ts';
import { firstBeat, isRunnable, publishAgentStatus } from '../../records/agents/status.ts';
import { raiseAlert, resolveAlerts } from '../../records/alerts/alerts.ts';
import type { ClaimingAgent } from '../../records/runs/claim.ts';
import { markStarted } from '../../records/runs/claim.ts';
import { getRun } from '../../records/runs/state.ts';
import { announceRun, noteOnTimeline, recordRun } from '../../records/runs/timeline.ts';
import type { WorkerIdentity } from '../../records/workers/lease.ts';
import { findIssueObstacle, loadCandidate } from '../../scheduling/candidate.ts';
import { findFolderHolder } from '../../scheduling/folders.ts';
import type { Hold } from '../../scheduling/hold-reasons.ts';
import { findHold } from '../../scheduling/hold-reasons.ts';
import { recordHold } from '../../scheduling/holds.ts';
import type { SessionChoice } from '../../scheduling/session-choice.ts';
import { chooseSession } from '../../scheduling/session-choice.ts';
import { enterFolder } from '../changes/runs.ts';
import { enforceBudgets } from '../costs/budgets.ts';
import type { Ending } from '../run-end/finish.ts';
import { finishRun } from '../run-end/finish.ts';
import { closeOpenRun } from '../run-end/stop.ts';
import type { Assessed } from './assessment.ts';
import { assess } from './assessment.ts';
import { buildPlan } from './plan.ts';

export interface Claimed {
  kind: 'claimed';
  plan: RunPlan;
  logLocation: LogLocation;
  movedTimer: boolean;
  /** Set when a model or an assessor must still choose the run's task. */
  question: Assessed['question'];
}

/** Gives a queued run to this worker, or says why not. A run is claimed once, however many workers ask. */
export async function claimRun(
  services: Services,
  order: HeartbeatOrder,
  worker: WorkerIdentity,
  beforeCommit: (claimed: Claimed) => void = () => {},
): Promise<Claimed | HeartbeatResult> {
  const { agentId, companyId, runId } = order;
  try {
    return await changeAgent(services, SYSTEM, { id: agentId, companyId }, async (change) => {
      const result = await claim(change, order, worker);
      if (result.kind === 'claimed') beforeCommit(result);
      return result;
    });
  } catch (error) {
    if (isTemporary(error)) throw error;
    services.logger.error({ err: error, agentId, runId }, 'A run could not be claimed');
    return backOffFailedClaim(services, order);
  }
}

async function claim(
  change: Change,
  order: HeartbeatOrder,
  worker: WorkerIdentity,
): Promise<Claimed | HeartbeatResult> {
  const { agentId, runId } = order;
  const loaded = await loadCandidate(change, { id: runId, agentId });
  if (!loaded) return { kind: 'ended', runId, status: 'unknown', needsSync: false };
  const { run, agent, policy, standings, openRuns } = loaded;
  if (openRuns.some(({ status }) => status === 'running')) return { kind: 'elsewhere' };
  if (run.status !== 'queued') return { kind: 'ended', runId, status: run.status, needsSync: false };
  if (!isRunnable(agent)) return { kind: 'elsewhere' };
  // Normally a booking pauses the agent. But a cost with a future date can spend a new month's budget with no booking.
  await enforceBudgets(change, agentId, standings);
  if (standings.agent.isSpent || standings.company.isSpent) return { kind: 'elsewhere' };
  if (policy.pool !== worker.pool) return { kind: 'redirected', runId, taskQueue: taskQueueOfPool(policy.pool) };

  const assessed = await assess(change, loaded);
  const obstacle = await findIssueObstacle(change, assessed.candidate);
  const ending = assessed.skip ?? findEarlyEnding(agent, obstacle);
  if (ending) {
    await finishRun(change, runId, ending);
    return { kind: 'ended', runId, status: ending.outcome, errorCode: ending.errorCode, needsSync: false };
  }
  const hold = await findHold(change, assessed.candidate, obstacle);
  if (order.failedClaims) await resolveAlerts(change, { kind: 'needs_attention', dedupeKey: `claim ${runId}` });
  if (!hold) return start(change, assessed, worker);
  await recordHold(change, run, hold);
  return heldResult(runId, hold);
}

/** Why the run must end without starting, if it must. */
function findEarlyEnding({ runtimeConfig }: ClaimingAgent, obstacle: Obstacle | undefined): Ending | undefined {
  if (obstacle?.reason === 'withdrawn' || obstacle?.reason === 'review_over')
    return { outcome: 'cancelled', errorCode: 'stale_wake', error: obstacle.message };
  const [problem] = runtimeConfigSchema.safeParse(runtimeConfig).error?.issues ?? [];
  if (!problem) return undefined;
  const error = `runtimeConfig.${problem.path.join('.')}: ${problem.message}. Correct it, and wake the agent again.`;
  return { outcome: 'failed', errorCode: 'invalid_config', error };
}

async function start(change: Change, assessed: Assessed, worker: WorkerIdentity): Promise<Claimed | HeartbeatResult> {
  const { db, now } = change;
  const { candidate, choice, question } = assessed;
  const { run, wakes, agent, policy, route, workspaceIssueId } = candidate;
  const { session, note, holderId }: SessionChoice = question
    ? { session: null }
    : await chooseSession(change, candidate, worker);
  // The folder matters more than the session, because it may hold work that exists nowhere else.
  const workerId = (await findFolderHolder(db, candidate, worker)) ?? holderId ?? worker.id;
  if (workerId !== worker.id) return { kind: 'redirected', runId: run.id, taskQueue: taskQueueOfWorker(workerId) };

  for (const open of candidate.openRuns) if (open.taskKey === run.taskKey) await closeOpenRun(change, open.id);
  const { probedKeys = [] } = route;
  const token = newToken('run');
  const plan = await buildPlan(change, candidate, { token, session });
  const logLocation = change.services.logs.locate(run);
  const movedTimer = policy.timer?.kind === 'interval' && wakes.some((wake) => wake.source !== 'timer');
  await markStarted(change, run, {
    ...logLocation,
    issueId: run.issueId,
    taskKey: run.taskKey,
    chain: lowestLink(wakes),
    wakeIds: wakes.map((wake) => wake.id),
    workerId: worker.id,
    workerBootId: worker.bootId,
    adapterType: route.adapterType,
    account: route.account,
    isProbe: probedKeys.length > 0,
    waitKeys: route.waitKeys,
    workspaceIssueId,
    tokenHash: hashToken(token),
    sessionIdBefore: session?.displayId ?? null,
    contextSnapshot: contextSnapshot(plan),
    continuationAttempt: plan.context.continuation?.attempt ?? 0,
    lastApiCallAt: route.adapterConfig.silenceTimeoutSec ? now : null,
    nextHeartbeatAt: movedTimer ? firstBeat(agent, now) : null,
  });
  await enterFolder(change, candidate, worker.id);
  if (choice) await db.run.updateMany({ where: { id: run.id }, data: choice });
  if (probedKeys.length > 0)
    await db.accountWait.updateMany({ where: { account: { in: probedKeys } }, data: { probeRunId: run.id } });
  if (run.issueId)
    await resolveAlerts(change, {
      issueId: run.issueId,
      kind: { in: ['issue_stalled', 'needs_attention', 'loop_detected'] },
    });

  publishAgentStatus(change, agent, 'running');
  announceRun(change, { ...run, status: 'running', errorCode: null }, 'started');
  change.count(runStartTally(run.createdAt, now));
  if (note) noteOnTimeline(change, run.id, note);
  if (route.adapterType !== agent.adapterType)
    noteOnTimeline(change, run.id, `Using the fallback, ${route.adapterType}, while the usual account must wait.`);
  recordRun(change, run, {
    action: 'heartbeat.started',
    details: { source: run.invocationSource, reason: run.reason },
  });
  return { kind: 'claimed', plan, logLocation, movedTimer, question };
}

/** The workflow counts the failures, because whatever broke the claim may also break a write to the run. */
async function backOffFailedClaim(services: Services, order: HeartbeatOrder): Promise<HeartbeatResult> {
  const { agentId, companyId, runId } = order;
  const failures = (order.failedClaims ?? 0) + 1;
  const message = `Systole failed to start run ${runId}, and keeps trying. Its wakes are safe. The server's log has the cause.`;
  const until = addMs(new Date(), claimBackoffMs(failures));
  const hold = { reason: CLAIM_FAILED, scope: 'run', message, until } as const;
  const tryTo = (work: Work<void>): Promise<void> =>
    changeAgent(services, SYSTEM, { id: agentId, companyId }, work).catch((error) =>
      services.logger.debug({ runId, cause: messageOf(error) }, 'A failed claim could not be recorded'),
    );
  await tryTo(async (change) => {
    const run = await getRun(change.db, runId);
    if (run.status === 'queued') await recordHold(change, run, hold);
  });
  if (failures >= FAILED_CLAIMS_BEFORE_ALERT) {
    const alert = { kind: 'needs_attention', dedupeKey: `claim ${runId}`, message, agentId, runId } as const;
    await tryTo((change) => raiseAlert(change, alert));
  }
  return heldResult(runId, hold);
}

function heldResult(runId: string, { scope, reason, until }: Hold): HeartbeatResult {
  return { kind: 'held', runId, scope, reason, retryAtMs: until?.getTime() ?? null };
}
