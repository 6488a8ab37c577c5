// The agent workflow's state and decisions. Nothing here calls Temporal, so it can be tested without a server.

import { inOrder, type QueuedRun } from '../core/wakes/order.ts';
import type { AgentSnapshot, HeartbeatResult, ManualSignal } from '../core/workflow-contract.ts';
import { CLAIM_FAILED } from '../core/workflow-contract.ts';

/** The pause after a failed activity. Without it, an outage would cause a tight loop. */
const REST_AFTER_FAILURE_MS = 2000;

export interface PendingRun extends QueuedRun {
  /** With no `retryAtMs`, only a signal ends the hold. */
  hold?: { reason: string; retryAtMs: number | null };
  /** Where the claim said to send it, when that is not the agent's usual queue. */
  taskQueue?: string;
}

export interface AgentState {
  /** The last snapshot, without its queue. It is undefined before the first, and null once the agent is gone. */
  agent: Omit<AgentSnapshot, 'queued'> | null | undefined;
  needsSync: boolean;
  pending: PendingRun[];
  manualSignals: ManualSignal[];
  /** By run id, how many claims have failed in a row. */
  failedClaims: Record<string, number>;
  heartbeat: { runId: string; agentTaskQueue: string; hasNews: boolean; mayWithdraw: boolean } | null;
  restUntilMs: number;
}

export type Step =
  | { kind: 'sync' }
  | { kind: 'forward'; wake: ManualSignal }
  | { kind: 'beat'; slotMs: number }
  | { kind: 'run'; runId: string; taskQueue: string }
  | { kind: 'withdraw' }
  | { kind: 'wait'; untilMs: number | null; reason: string }
  | { kind: 'roll_over' }
  | { kind: 'end' };

export function initialState(
  pending: PendingRun[] = [],
  manualSignals: ManualSignal[] = [],
  failedClaims: AgentState['failedClaims'] = {},
): AgentState {
  return { agent: undefined, needsSync: true, pending, manualSignals, failedClaims, heartbeat: null, restUntilMs: 0 };
}

export function nextStep(state: AgentState, nowMs: number, isHistoryLong: boolean): Step {
  const { agent, heartbeat, pending } = state;
  // A running heartbeat survives a continue-as-new, and the next execution finds its run in PostgreSQL. So continuing
  // as new also drops a heartbeat that still waits for a worker of the agent's former pool.
  if (isHistoryLong || (heartbeat && agent && heartbeat.agentTaskQueue !== agent.taskQueue))
    return { kind: 'roll_over' };
  if (nowMs < state.restUntilMs) return { kind: 'wait', untilMs: state.restUntilMs, reason: 'PostgreSQL or a worker' };
  if (state.needsSync || agent === undefined) return { kind: 'sync' };
  if (agent === null) return { kind: 'end' };
  if (isDue(agent.recheckAtMs, nowMs)) return { kind: 'sync' };

  const isFree = !agent.isPaused && !heartbeat && !agent.runningRunId;
  const [wake] = state.manualSignals;
  if (wake) return { kind: 'forward', wake };
  if (isDue(agent.nextBeatAtMs, nowMs)) return { kind: 'beat', slotMs: agent.nextBeatAtMs };
  const best = inOrder(pending, nowMs).find(({ hold }) => !hold || isDue(hold.retryAtMs, nowMs));
  if (best && isFree) return { kind: 'run', runId: best.runId, taskQueue: best.taskQueue ?? agent.taskQueue };
  if (best && heartbeat?.mayWithdraw && best.runId !== heartbeat.runId && !agent.runningRunId)
    return { kind: 'withdraw' };

  const holds = isFree ? pending.flatMap(({ hold }) => hold ?? []) : [];
  const times = [agent.nextBeatAtMs, agent.recheckAtMs, ...holds.map((hold) => hold.retryAtMs)].filter(
    (time) => time !== null,
  );
  const untilMs = times.length > 0 ? Math.min(...times) : null;
  const hold = holds.find(({ retryAtMs }) => retryAtMs === untilMs);
  if (hold) return { kind: 'wait', untilMs, reason: `the end of a hold (${hold.reason})` };
  if (untilMs === null) return { kind: 'wait', untilMs, reason: 'a wake' };
  return { kind: 'wait', untilMs, reason: untilMs === agent.nextBeatAtMs ? 'the next beat' : 'a check of an open run' };
}

function isDue(timeMs: number | null, nowMs: number): timeMs is number {
  return timeMs !== null && timeMs <= nowMs;
}

/** Signals for the same run merge. A new signal for a run clears its hold, so the run is tried again. */
export function noteRun(state: AgentState, run: QueuedRun): void {
  const known = state.pending.find(({ runId }) => runId === run.runId);
  if (known) Object.assign(known, { rank: Math.min(known.rank, run.rank), hold: undefined });
  else state.pending.push({ ...run });
  if (state.heartbeat) state.heartbeat.hasNews = true;
}

export function noteChange(state: AgentState): void {
  state.needsSync = true;
  if (state.heartbeat) state.heartbeat.hasNews = true;
}

/** The queue is cleared before the snapshot is read, because signals that arrive meanwhile may be newer than it. */
export function beginSync(state: AgentState): void {
  state.needsSync = false;
  state.pending = [];
}

export function noteSnapshot(state: AgentState, snapshot: AgentSnapshot | null): void {
  if (!snapshot) {
    state.agent = null;
    return;
  }
  const { queued, ...agent } = snapshot;
  state.agent = agent;
  const signalled = new Set(state.pending.map(({ runId }) => runId));
  for (const run of queued) {
    if (signalled.has(run.runId)) noteRun(state, run);
    else state.pending.push({ ...run });
  }
}

export function beginHeartbeat(state: AgentState, { runId, taskQueue }: { runId: string; taskQueue: string }): void {
  state.heartbeat = { runId, agentTaskQueue: state.agent?.taskQueue ?? taskQueue, hasNews: false, mayWithdraw: true };
}

export function noteResult(state: AgentState, result: HeartbeatResult): void {
  const hasNews = state.heartbeat?.hasNews;
  state.heartbeat = null;
  // A snapshot that was read during the run is out of date, and had no queue in it.
  if (result.kind === 'elsewhere' || state.agent?.runningRunId) state.needsSync = true;
  if (result.kind === 'held' && result.reason === CLAIM_FAILED)
    state.failedClaims[result.runId] = (state.failedClaims[result.runId] ?? 0) + 1;
  if (result.kind === 'ended') {
    delete state.failedClaims[result.runId];
    state.pending = state.pending.filter(({ runId }) => runId !== result.runId);
    for (const run of result.queued ?? []) noteRun(state, run);
    state.needsSync ||= result.needsSync;
  }
  for (const run of state.pending) {
    if (result.kind === 'redirected' && run.runId === result.runId) run.taskQueue = result.taskQueue;
    // A signal that arrived during the claim may already have ended the hold.
    if (result.kind === 'held' && !hasNews && (result.scope === 'agent' || run.runId === result.runId)) {
      run.hold = { reason: result.reason, retryAtMs: result.retryAtMs };
    }
  }
}

/** After a failed activity the state is uncertain, so the workflow reads PostgreSQL again. */
export function noteFailure(state: AgentState, nowMs: number): void {
  state.needsSync = true;
  state.restUntilMs = nowMs + REST_AFTER_FAILURE_MS;
}
