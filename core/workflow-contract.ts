// What passes between Systole and an agent's workflow. It enters Temporal's history, so it holds ids and times,
// and must stay readable by workflows that are already running.
import type { JsonObject } from './json.ts';
import { escapeMarkdown, truncate } from './text.ts';
import type { QueuedRun } from './wakes/order.ts';

export const TASK_QUEUE = 'systole';

export function agentWorkflowId(agentId: string): string {
  return `agent:${agentId}`;
}

/** An agent's name for a summary in the Temporal UI, which is Markdown and may have 400 bytes. */
export function summaryName(name = 'an agent'): string {
  return escapeMarkdown(truncate(name, 50));
}

export function taskQueueOfPool(pool: string | null): string {
  return pool === null ? TASK_QUEUE : `${TASK_QUEUE}-pool-${pool}`;
}

export function taskQueueOfWorker(workerId: string): string {
  return `${TASK_QUEUE}-worker-${workerId}`;
}

export const WAKE_SIGNALS = ['on_demand', 'assignment', 'automation'] as const;
export type WakeSignal = (typeof WAKE_SIGNALS)[number];

/** Says that the agent has changed in PostgreSQL, or that something it waited for has. */
export const REFRESH_SIGNAL = 'refresh';
export const STATE_QUERY = 'state';

export type OutboxMessage =
  | { kind: 'wake'; agentId: string; agentName: string; signal: WakeSignal; runId: string; queuedAtMs: number }
  | { kind: 'refresh'; agentId: string; agentName?: string }
  | { kind: 'alert'; alertId: string };

/** How services reach Temporal. */
export interface Workflows {
  /** Delivering a message twice is harmless. */
  deliver(message: OutboxMessage): Promise<void>;
  isReachable(): Promise<boolean>;
  /** Of agents whose workflow is running. Both lag a little behind the truth. */
  countAgents(): Promise<number>;
  listAgentIds(): Promise<string[]>;
  /** The id of the agent's execution, if its tasks keep failing. */
  findStuckExecution(agentId: string): Promise<string | undefined>;
  /** Every such execution that Temporal has flagged, which takes it longer. A server that flags none gives none. */
  listStuckExecutions(): Promise<{ agentId: string; executionId: string }[]>;
}

/** A signal that an operator typed, which has no run yet. */
export interface ManualSignal {
  signal: WakeSignal;
  /** The same after a replay or a reset, so that the wake is stored once. */
  key: string;
  reason?: string | null;
  payload?: JsonObject | null;
}

/** The agent as PostgreSQL has it: all that its workflow needs in order to be rebuilt. */
export interface AgentSnapshot {
  companyId: string;
  name: string;
  isPaused: boolean;
  taskQueue: string;
  nextBeatAtMs: number | null;
  runningRunId: string | null;
  /** Left empty while a run is running, to keep history small; the next snapshot has it. */
  queued: QueuedRun[];
  /** When to ask again: soon while a worker has a run, and otherwise when an HTTP run's time is up. */
  recheckAtMs: number | null;
}

export interface HeartbeatOrder {
  agentId: string;
  companyId: string;
  runId: string;
}

export type HeartbeatResult =
  /**
   * `queued` has the runs that came meanwhile. `needsSync` when it left something that the workflow must read: a moved
   * timer, or an open HTTP run.
   */
  | { kind: 'ended'; runId: string; status: string; errorCode?: string; queued?: QueuedRun[]; needsSync: boolean }
  | { kind: 'held'; runId: string; scope: 'agent' | 'run'; reason: string; retryAtMs: number }
  /** Another worker holds the session's files. */
  | { kind: 'redirected'; runId: string; taskQueue: string }
  /** A run is going on without this activity: on another worker, or awaiting its callback. */
  | { kind: 'elsewhere' };
