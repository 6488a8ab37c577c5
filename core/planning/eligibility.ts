// "May this issue run?" has one answer, here. To add a reason that an issue must wait, add a rule to `RULES`.

import { endOfBackoff, IDLE_RUNS_BEFORE_BACKOFF } from '../guards/backoff.ts';
import type { ChangeState, IssuePriority, IssueStatus, WakeSource } from '../vocabulary.ts';
import { isClosed } from '../vocabulary.ts';

export const CONTINUATION_REASON = 'run_liveness_continuation';
export const REVIEW_REASON = 'change_review_requested';
/** Like an assignment, a wake with one of these reasons waits for the issue's blockers. */
const START_REASONS = [CONTINUATION_REASON, 'issue_blockers_resolved'];
/** Like an assignment, a wake with one of these reasons only asks the assignee to work on the issue. */
const WORK_REASONS = [
  ...START_REASONS,
  'issue_monitor_due',
  'change_check_failed',
  'change_changes_requested',
  'change_conflict',
];

export interface IssueFacts {
  id: string;
  identifier: string;
  status: IssueStatus;
  priority: IssuePriority;
  assigneeAgentId: string | null;
  noProgressStreak: number;
  lastRunFinishedAt: Date | null;
  /** The run that stopped half-way through this issue and waits for the board's decision. */
  recoveryRunId: string | null;
  /** True if the newest comment is from a person or another agent. The system's comments do not count. */
  hasNewComment: boolean;
  /** True while a blocker is not done. */
  awaitsBlockers: boolean;
  /** True if its own budget, or that of an issue above it, is spent. */
  isOverBudget: boolean;
}

export interface WakeFacts {
  source: WakeSource;
  reason: string | null;
  issueId: string | null;
  requestedByActorType: string;
}

/**
 * Why someone asks.
 * - `assignment`: should a change of the issue wake its assignee?
 * - `inbox`: is the issue actionable?
 * - `timer`: may a timer beat choose the issue?
 * - `run`: may a queued run on the issue start?
 */
export type Purpose = 'assignment' | 'inbox' | 'timer' | 'run';

export interface Situation {
  purpose: Purpose;
  agentId: string | null;
  now: Date;
  /** True when 80% of the agent's or the company's budget is spent. */
  isCriticalOnly?: boolean;
  /** True when another run is using the git worktree that this run would use. */
  isWorktreeBusy?: boolean;
  /** The queued run's wakes, for the purpose `run`. */
  wakes?: WakeFacts[];
  isRetriedByBoard?: boolean;
  /** The state of the issue's change, for the purpose `run`. */
  changeState?: ChangeState;
}

interface Rule {
  stops: Purpose[];
  find(issue: IssueFacts, situation: Situation): { message: string; until?: Date } | false | undefined;
}

/** The first rule that applies gives the answer. */
const RULES = {
  withdrawn: {
    stops: ['assignment', 'inbox', 'timer', 'run'],
    find: ({ id, status, assigneeAgentId }, { agentId, wakes = [] }) =>
      (isClosed(status) || !agentId || assigneeAgentId !== agentId) &&
      areOnlyForAssignee(wakes, id) && { message: WITHDRAWN_MESSAGE },
  },
  review_over: {
    stops: ['run'],
    find: ({ status }, { wakes = [], changeState }) =>
      wakes.length > 0 &&
      wakes.every(
        ({ reason, requestedByActorType }) => reason === REVIEW_REASON && requestedByActorType === 'system',
      ) &&
      (changeState ? changeState !== 'reviewing' : status !== 'in_review') && {
        message: 'The change no longer waits for this review.',
      },
  },
  backlog: {
    stops: ['assignment', 'inbox', 'timer'],
    find: ({ status }) => status === 'backlog' && { message: 'The issue is in the backlog.' },
  },
  blockers: {
    stops: ['assignment', 'inbox', 'timer', 'run'],
    find: ({ id, identifier, awaitsBlockers }, { wakes = [] }) =>
      awaitsBlockers &&
      wakes.every(
        (wake) => wake.issueId === id && (wake.source === 'assignment' || START_REASONS.includes(wake.reason ?? '')),
      ) && {
        message: `${identifier} waits until its blockers are done.`,
      },
  },
  issue_budget: {
    stops: ['inbox', 'timer', 'run'],
    find: ({ identifier, isOverBudget }) =>
      isOverBudget && {
        message: `The budget of ${identifier}, or of an issue above it, is spent. The board can raise it.`,
      },
  },
  in_review: {
    stops: ['inbox', 'timer'],
    find: ({ status }) => status === 'in_review' && { message: 'The issue waits for a review.' },
  },
  blocked: {
    stops: ['inbox', 'timer'],
    find: ({ status, hasNewComment }) =>
      status === 'blocked' && !hasNewComment && { message: 'The issue is blocked, and no one else has commented.' },
  },
  budget: {
    stops: ['timer'],
    find: ({ priority }, { isCriticalOnly }) =>
      isCriticalOnly &&
      (priority === 'medium' || priority === 'low') && {
        message: `80% of a budget is spent, and its priority is ${priority}.`,
      },
  },
  no_progress_backoff: {
    stops: ['timer', 'run'],
    find({ identifier, noProgressStreak, lastRunFinishedAt }, { now, wakes = [], isRetriedByBoard }) {
      const until = endOfBackoff(noProgressStreak, IDLE_RUNS_BEFORE_BACKOFF, lastRunFinishedAt, now);
      if (!until || isRetriedByBoard || wakes.some((wake) => isFromBoard(wake) && isDirect(wake))) return undefined;
      const message = `The last ${noProgressStreak} runs on ${identifier} changed nothing, so it is backing off. A wake from the board starts at once.`;
      return { message, until };
    },
  },
  recovery: {
    stops: ['inbox', 'timer', 'run'],
    find({ identifier, recoveryRunId }, { wakes = [], isRetriedByBoard }) {
      if (!recoveryRunId || isRetriedByBoard || wakes.some(isFromBoard)) return undefined;
      return { message: `Run ${recoveryRunId} stopped half-way through ${identifier}. Resume, accept or fail it.` };
    },
  },
  merging: {
    stops: ['run'],
    find: ({ identifier, assigneeAgentId }, { agentId, changeState }) =>
      changeState === 'merging' &&
      assigneeAgentId === agentId && { message: `The change of ${identifier} is being merged.` },
  },
  workspace: {
    stops: ['timer', 'run'],
    find: (_, { isWorktreeBusy }) => isWorktreeBusy && { message: 'Another run is using the same git worktree.' },
  },
} satisfies Record<string, Rule>;

export interface Obstacle {
  reason: keyof typeof RULES;
  message: string;
  until?: Date;
}

export const WITHDRAWN_MESSAGE =
  'The issue was closed, deleted or given to another agent before the run began. There is nothing to do.';

const RULE_LIST = Object.entries(RULES) as [Obstacle['reason'], Rule][];

/** Why the issue may not run, or undefined if it may. */
export function findObstacle(issue: IssueFacts, situation: Situation): Obstacle | undefined {
  for (const [reason, rule] of RULE_LIST) {
    const found = rule.stops.includes(situation.purpose) && rule.find(issue, situation);
    if (found) return { reason, ...found };
  }
  return undefined;
}

/** True if every wake only asks the assignee to work on the issue. A comment or a mention is worth a run in any case. */
export function areOnlyForAssignee(wakes: WakeFacts[], issueId?: string): boolean {
  return wakes.every(
    (wake) =>
      wake.issueId !== null &&
      wake.issueId === (issueId ?? wake.issueId) &&
      (wake.source === 'assignment' || WORK_REASONS.includes(wake.reason ?? '')),
  );
}

/** True for a wake that someone asked for, and false for one from a timer or an automation. */
export function isDirect({ source }: Pick<WakeFacts, 'source'>): boolean {
  return source === 'on_demand' || source === 'assignment';
}

function isFromBoard(wake: WakeFacts): boolean {
  return wake.requestedByActorType === 'user';
}
