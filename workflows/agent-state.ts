// The agent workflow's state and its decisions. Nothing here touches Temporal, so all of it can be tested by itself.
import { inOrder, type QueuedRun } from '../core/wakes/order.ts';
import type { AgentSnapshot, HeartbeatResult, ManualSignal } from '../core/workflow-contract.ts';

/** After a failed activity, so that an outage is not met with a tight loop. */
const REST_AFTER_FAILURE_MS = 2000;

export interface PendingRun extends QueuedRun {
  hold?: { reason: string; retryAtMs: number };
  /** Where the claim said to send it, when that is not the agent's usual queue. */
  taskQueue?: string;
}

export interface AgentState {
  /** What PostgreSQL last said, less the queue; undefined before it was asked, and null once the agent is gone. */
  agent: Omit<AgentSnapshot, 'queued'> | null | undefined;
  needsSync: boolean;
  pending: PendingRun[];
  typedWakes: ManualSignal[];
  heartbeat: { runId: string; taskQueue: string; agentTaskQueue: string; hasNews: boolean } | null;
  restUntilMs: number;
}

export type Step =
  | { kind: 'sync' }
  | { kind: 'forward'; wake: ManualSignal }
  | { kind: 'beat'; slotMs: number }
  | { kind: 'run'; runId: string; taskQueue: string }
  | { kind: 'wait'; untilMs: number | null; reason: string }
  | { kind: 'roll_over' }
  | { kind: 'end' };

export function initialState(pending: PendingRun[] = [], typedWakes: ManualSignal[] = []): AgentState {
  return { agent: undefined, needsSync: true, pending, typedWakes, heartbeat: null, restUntilMs: 0 };
}

export function nextStep(state: AgentState, nowMs: number, isHistoryLong: boolean): Step {
  const { agent, heartbeat, pending } = state;
  // A heartbeat outlives a roll-over, and the next execution finds its run in PostgreSQL. So rolling over is also
  // how a heartbeat that still waits for a worker of the agent's former pool is let go.
  if (isHistoryLong || (heartbeat && agent && heartbeat.agentTaskQueue !== agent.taskQueue))
    return { kind: 'roll_over' };
  if (nowMs < state.restUntilMs) return { kind: 'wait', untilMs: state.restUntilMs, reason: 'PostgreSQL or a worker' };
  if (state.needsSync || agent === undefined) return { kind: 'sync' };
  if (agent === null) return { kind: 'end' };
  if (isDue(agent.recheckAtMs, nowMs)) return { kind: 'sync' };

  const isFree = !agent.isPaused && !heartbeat && !agent.runningRunId;
  const [wake] = state.typedWakes;
  if (wake) return { kind: 'forward', wake };
  if (isDue(agent.nextBeatAtMs, nowMs)) return { kind: 'beat', slotMs: agent.nextBeatAtMs };
  const next = isFree ? inOrder(pending, nowMs).find(({ hold }) => !hold || hold.retryAtMs <= nowMs) : undefined;
  if (next) return { kind: 'run', runId: next.runId, taskQueue: next.taskQueue ?? agent.taskQueue };

  const holds = isFree ? pending.flatMap(({ hold }) => hold ?? []) : [];
  const times = [agent.nextBeatAtMs, agent.recheckAtMs, ...holds.map((hold) => hold.retryAtMs)].filter(
    (time) => time !== null,
  );
  const untilMs = times.length > 0 ? Math.min(...times) : null;
  const hold = holds.find(({ retryAtMs }) => retryAtMs === untilMs);
  if (hold) return { kind: 'wait', untilMs, reason: `the end of a hold (${hold.reason})` };
  if (untilMs === null) return { kind: 'wait', untilMs, reason: 'a wake' };
  return { kind: 'wait', untilMs, reason: untilMs === agent.nextBeatAtMs ? 'the next beat' : 'a look at an open run' };
}

function isDue(timeMs: number | null, nowMs: number): timeMs is number {
  return timeMs !== null && timeMs <= nowMs;
}

/** Signals for the same run merge. News of a run is a reason to try it again, so its hold goes. */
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

/** Signals that arrive while the snapshot is being read may be newer than it, so the old set is dropped before. */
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
  state.heartbeat = { runId, taskQueue, agentTaskQueue: state.agent?.taskQueue ?? taskQueue, hasNews: false };
}

export function noteResult(state: AgentState, result: HeartbeatResult): void {
  const hasNews = state.heartbeat?.hasNews;
  state.heartbeat = null;
  // A snapshot that was read during the run is out of date, and had no queue in it.
  if (result.kind === 'elsewhere' || state.agent?.runningRunId) state.needsSync = true;
  if (result.kind === 'ended') {
    state.pending = state.pending.filter(({ runId }) => runId !== result.runId);
    for (const run of result.queued ?? []) noteRun(state, run);
    state.needsSync ||= result.needsSync;
  }
  for (const run of state.pending) {
    if (result.kind === 'redirected' && run.runId === result.runId) run.taskQueue = result.taskQueue;
    // News that came during the claim may have lifted the hold already.
    if (result.kind === 'held' && !hasNews && (result.scope === 'agent' || run.runId === result.runId)) {
      run.hold = { reason: result.reason, retryAtMs: result.retryAtMs };
    }
  }
}

/** A failed activity says nothing certain, so PostgreSQL is asked. */
export function noteFailure(state: AgentState, nowMs: number): void {
  state.needsSync = true;
  state.restUntilMs = nowMs + REST_AFTER_FAILURE_MS;
}
