// The messages between Systole and its workflows. They enter Temporal's history, so they hold only ids and times,
// and running workflows must still be able to read them after an upgrade.

import type { ChangeWork } from './changes/steps.ts';
import type { JsonObject } from './json.ts';
import { escapeMarkdown, truncate } from './text.ts';
import type { QueuedRun, WakeSignal } from './wakes/order.ts';

export const TASK_QUEUE = 'systole';

export function agentWorkflowId(agentId: string): string {
  return `agent:${agentId}`;
}

/** An agent's name for a summary in the Temporal UI. A summary is Markdown, of at most 400 bytes. */
export function summaryName(name = 'an agent'): string {
  return escapeMarkdown(truncate(name, 50));
}

export function taskQueueOfPool(pool: string | null): string {
  return pool === null ? TASK_QUEUE : `${TASK_QUEUE}-pool-${pool}`;
}

export function taskQueueOfWorker(workerId: string): string {
  return `${TASK_QUEUE}-worker-${workerId}`;
}

/** Says that the agent, or something that it waits for, has changed in PostgreSQL. */
export const REFRESH_SIGNAL = 'refresh';
export const STATE_QUERY = 'state';

export type OutboxMessage =
  | { kind: 'wake'; agentId: string; agentName: string; signal: WakeSignal; runId: string; queuedAtMs: number }
  | { kind: 'refresh'; agentId: string; agentName?: string }
  | { kind: 'alert'; alertId: string }
  | { kind: 'schedule'; task: TaskRef }
  /** With `isReminder`, it only starts the workflow if that is not running. */
  | { kind: 'change'; ref: ChangeRef; identifier: string; isReminder?: boolean }
  | { kind: 'batch'; id: string; companyId: string; job: BatchJob };

/** Names something that must happen at a time. A subject has at most one task of each kind. */
export interface TaskRef {
  kind: 'followUp' | 'routineSlot' | 'digest' | 'outageAlert';
  companyId: string;
  /** An issue, a trigger, a company or an account wait. */
  subjectId: string;
}

export interface ChangeRef {
  issueId: string;
  companyId: string;
}

/** With pauses that double from a second, a step outlasts an outage of eight minutes before a person is asked. */
export const CHANGE_ATTEMPTS = 10;

/** What a change's workflow does next. `summary` is for the Temporal UI. */
export type ChangeStep =
  | { kind: ChangeWork; taskQueue: string; summary: string }
  | { kind: 'wait'; forMs: number | null; summary: string }
  | { kind: 'end' };

/** Bulk work that is done in batches. */
export interface BatchJob {
  name:
    | 'deliverDeferredWakes'
    | 'cancelQueuedRuns'
    | 'pauseForBudget'
    | 'resumeAfterRaise'
    | 'stopRunsOverBudget'
    | 'wakeUnblockedIssues';
  /** Absent for a job about the whole company. */
  agentId?: string;
  /** Where the next batch begins. */
  afterPosition?: number;
}

/** How services reach Temporal. */
export interface Workflows {
  /** Delivering a message twice is harmless. */
  deliver(message: OutboxMessage): Promise<void>;
  isReachable(): Promise<boolean>;
  /** These two cover the agents whose workflow is running. Temporal updates them with a short delay. */
  countAgents(): Promise<number>;
  listAgentIds(): Promise<string[]>;
  /** The id of the agent's execution, if its tasks keep failing. */
  findStuckExecution(agentId: string): Promise<string | undefined>;
  /** Every such execution that Temporal has flagged. Flagging takes a while, and older servers do not do it. */
  listStuckExecutions(): Promise<{ agentId: string; executionId: string }[]>;
}

/** A wake signal that an operator sent in Temporal. It has no run yet. */
export interface ManualSignal {
  signal: WakeSignal;
  /** The same after a replay or a reset, so that the wake is stored once. */
  key: string;
  reason?: string | null;
  payload?: JsonObject | null;
}

/** The agent as PostgreSQL has it. A workflow can be rebuilt from this alone. */
export interface AgentSnapshot {
  companyId: string;
  name: string;
  isPaused: boolean;
  taskQueue: string;
  nextBeatAtMs: number | null;
  runningRunId: string | null;
  /** Empty while a run is running, to keep the history small. The next snapshot has the queue. */
  queued: QueuedRun[];
  /** When to read the agent again: soon while a worker has a run, and otherwise at the deadline of an HTTP run. */
  recheckAtMs: number | null;
}

export interface HeartbeatOrder {
  agentId: string;
  companyId: string;
  runId: string;
  /** How many claims of this run have failed in a row. */
  failedClaims?: number;
}

export const CLAIM_FAILED = 'claim_failed';

export type HeartbeatResult =
  /**
   * `queued` lists the runs that were queued during this one. `needsSync` is true when the run changed something that
   * the workflow must read: it moved the timer, or it left an HTTP run open.
   */
  | { kind: 'ended'; runId: string; status: string; errorCode?: string; queued?: QueuedRun[]; needsSync: boolean }
  /** With no `retryAtMs`, the change that ends the hold signals the workflow. */
  | { kind: 'held'; runId: string; scope: 'agent' | 'run'; reason: string; retryAtMs: number | null }
  /** Another worker holds the session's files. */
  | { kind: 'redirected'; runId: string; taskQueue: string }
  /** Another run of the agent is running, on a worker or in an HTTP service, or the agent may not run. */
  | { kind: 'elsewhere' };
