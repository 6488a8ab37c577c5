import { SYSTEM } from '../../../core/actor.ts';
import { runStartTally } from '../../../core/counters.ts';
import { AGENT_HOLD_REASONS, HOLD_RECHECK_MS } from '../../../core/guards/hold.ts';
import type { LogLocation } from '../../../core/runs/log.ts';
import type { RunPlan } from '../../../core/runs/plan.ts';
import { contextSnapshot } from '../../../core/runs/snapshot.ts';
import { lowestLink } from '../../../core/wakes/chain.ts';
import {
  type HeartbeatOrder,
  type HeartbeatResult,
  taskQueueOfPool,
  taskQueueOfWorker,
} from '../../../core/workflow-contract.ts';
import { Prisma, type Run, sql } from '../../../prisma/client.ts';
import { type Change, changeAgent } from '../../base/change.ts';
import type { Services } from '../../base/services.ts';
import { hashToken, newToken } from '../../base/tokens.ts';
import { updateRow } from '../../base/writes.ts';
import { firstBeat, isRunnable, setAgentStatus } from '../../records/agents/status.ts';
import { announceRun, noteOnTimeline } from '../../records/runs/timeline.ts';
import type { WorkerIdentity } from '../../records/workers/lease.ts';
import { type Candidate, loadCandidate } from '../../scheduling/candidate.ts';
import { findHold, recordHold } from '../../scheduling/holds.ts';
import { findObstacle } from '../../scheduling/obstacles.ts';
import { markProbe } from '../../scheduling/quota.ts';
import { NO_HOLD } from '../../scheduling/release.ts';
import { chooseSession, type SessionChoice } from '../../scheduling/session-choice.ts';
import { enforceBudgets } from '../costs/budgets.ts';
import { type Assessed, assess } from './assessment.ts';
import { closeOpenRun } from './close.ts';
import { type Ending, finishRun } from './finish.ts';
import { buildPlan } from './plan.ts';

export interface Claimed {
  kind: 'claimed';
  plan: RunPlan;
  logLocation: LogLocation;
  movedTimer: boolean;
  lastPosition: number;
  /** Set when a model or an assessor has yet to choose the run's task. */
  question: Assessed['question'];
}

/** Makes a queued run this worker's to spawn, or says why not. A run is claimed once, whoever asks and however often. */
export function claimRun(
  services: Services,
  order: HeartbeatOrder,
  worker: WorkerIdentity,
): Promise<Claimed | HeartbeatResult> {
  const { agentId, companyId, runId } = order;
  return changeAgent(services, SYSTEM, { id: agentId, companyId }, async (change) => {
    const loaded = await loadCandidate(change, { id: runId, agentId });
    if (!loaded) return { kind: 'ended', runId, status: 'unknown', needsSync: false };
    if (loaded.openRuns.some((run) => run.status === 'running')) return { kind: 'elsewhere' };
    if (loaded.run.status !== 'queued') return { kind: 'ended', runId, status: loaded.run.status, needsSync: false };
    if (!(await mayRun(change, loaded))) return { kind: 'elsewhere' };
    if (loaded.policy.pool !== worker.pool)
      return { kind: 'redirected', runId, taskQueue: taskQueueOfPool(loaded.policy.pool) };

    const assessed = await assess(change, loaded);
    const { candidate } = assessed;
    const obstacle = assessed.skip ?? findObstacle(candidate);
    if (obstacle) return endUnstarted(change, candidate, obstacle);

    const hold = await findHold(change, candidate);
    if (!hold) return start(change, assessed, worker);
    await recordHold(change, candidate, hold);
    const retryAtMs = hold.until?.getTime() ?? change.now.getTime() + HOLD_RECHECK_MS;
    return { kind: 'held', runId, scope: hold.scope, reason: hold.reason, retryAtMs };
  });
}

/** Booking a cost is what pauses an agent, but one that was dated ahead can spend a new month's budget unseen. */
async function mayRun(change: Change, { agent, company }: Candidate): Promise<boolean> {
  if (!isRunnable(agent) || (agent.budgetMonthlyCents === 0 && company.budgetMonthlyCents === 0))
    return isRunnable(agent);
  await enforceBudgets(change, agent.id);
  return isRunnable(await change.db.agent.findUniqueOrThrow({ where: { id: agent.id }, select: { status: true } }));
}

async function endUnstarted(change: Change, { run }: Candidate, report: Ending): Promise<HeartbeatResult> {
  await finishRun(change, run.id, report);
  return { kind: 'ended', runId: run.id, status: report.outcome, errorCode: report.errorCode, needsSync: false };
}

async function start(
  change: Change,
  { candidate, columns, question }: Assessed,
  worker: WorkerIdentity,
): Promise<Claimed | HeartbeatResult> {
  const { now } = change;
  const { run, wakes, agent, policy, route, workspaceIssueId } = candidate;
  const choice: SessionChoice = question ? { session: null } : await chooseSession(change, candidate, worker);
  if (choice.holderId) return { kind: 'redirected', runId: run.id, taskQueue: taskQueueOfWorker(choice.holderId) };

  for (const open of candidate.openRuns) if (open.taskKey === run.taskKey) await closeOpenRun(change, open.id);
  const token = newToken('run');
  const plan = await buildPlan(change, candidate, { token, session: choice.session });
  const logLocation = change.services.logs.locate(run);
  const started = updateRow(change, 'heartbeat_runs', run, {
    ...NO_HOLD,
    ...logLocation,
    ...lowestLink(wakes),
    ...columns,
    status: 'running',
    startedAt: now,
    wakeIds: wakes.map((wake) => wake.id),
    workerId: worker.id,
    workerBootId: worker.bootId,
    adapterType: route.adapterType,
    account: route.account,
    isProbe: route.isProbe,
    workspaceIssueId,
    tokenHash: hashToken(token),
    sessionIdBefore: plan.session?.displayId,
    contextSnapshot: contextSnapshot(plan),
    continuationAttempt: plan.context.continuation?.attempt,
    lastApiCallAt: route.adapterConfig.silenceTimeoutSec ? now : null,
  });
  markClaimed(change, run);

  const movedTimer = policy.timer?.kind === 'interval' && wakes.some((wake) => wake.source !== 'timer');
  setAgentStatus(change, agent, {
    status: 'running',
    lastHeartbeatAt: now,
    nextHeartbeatAt: movedTimer ? firstBeat(agent, now) : undefined,
  });
  if (route.isProbe) await markProbe(change, route.account, run.id);
  announceRun(change, started, 'started');
  change.count(runStartTally(run.createdAt, now));
  if (choice.note) noteOnTimeline(change, run.id, choice.note);
  if (route.adapterType !== agent.adapterType)
    noteOnTimeline(change, run.id, `Using the fallback, ${route.adapterType}, while the provider's limit holds.`);
  const details = { source: run.invocationSource, reason: run.reason };
  change.record({
    action: 'heartbeat.started',
    entityType: 'heartbeat_run',
    entityId: run.id,
    agentId: agent.id,
    runId: run.id,
    details,
  });
  return { kind: 'claimed', plan, logLocation, movedTimer, lastPosition: candidate.lastPosition, question };
}

/** A hold on the whole agent is over once one of its runs starts, and the rest now wait for that run. */
function markClaimed(change: Change, run: Run): void {
  change.write(sql`
    UPDATE agent_wakeup_requests SET claimed_at = ${change.now}, status = CASE status WHEN 'queued' THEN 'claimed' ELSE status END
    WHERE run_id = ${run.id}::uuid`);
  change.write(sql`
    UPDATE heartbeat_runs SET hold_reason = NULL, hold_message = NULL, hold_until = NULL, held_at = NULL
    WHERE agent_id = ${run.agentId}::uuid AND status = 'queued'
      AND hold_reason IN (${Prisma.join([...AGENT_HOLD_REASONS])})`);
}
