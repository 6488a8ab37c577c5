// What comes next for an issue. Either something will wake an agent, or a person must act.
import { type ChangeFacts, describeChange } from '../changes/steps.ts';
import type { AgentStatus } from '../vocabulary.ts';
import { isClosed } from '../vocabulary.ts';
import type { IssueFacts } from './eligibility.ts';
import { findObstacle } from './eligibility.ts';

export const NEXT_KINDS = [
  ...([
    'running',
    'queued',
    'blockers',
    'children',
    'question',
    'approval',
    'follow_up',
    'recovery',
    'change',
  ] as const),
  ...(['timer', 'board', 'parked', 'closed', 'stalled'] as const),
] as const;

export interface Next {
  kind: (typeof NEXT_KINDS)[number];
  message: string;
  at?: Date;
  runId?: string;
}

export interface Assignee {
  name: string;
  status: AgentStatus;
  pauseReason: string | null;
  hasTimer: boolean;
  nextHeartbeatAt: Date | null;
  acceptsAutomation: boolean;
}

export interface NextFacts extends IssueFacts {
  assignee: Assignee | undefined;
  /** The run that is running or open on the issue, or else one that is queued for it. */
  liveRun: {
    id: string;
    isRunning: boolean;
    holdReason: string | null;
    holdMessage: string | null;
    holdUntilMs: number | null;
  } | null;
  /** A wake about the issue waits for its agent's resume, or for room in its queue. */
  hasDeferredWake: boolean;
  hasQuestion: boolean;
  hasApproval: boolean;
  followUpAt: Date | null;
  hasOpenChild: boolean;
  /** True if its children can finish only after the issue itself, because it is their blocker. */
  childrenWaitForIt: boolean;
  /** Set while the issue's change is handed in. */
  change?: ChangeFacts | null;
  /** Only the message of a stalled issue needs it. */
  lastRun?: { id: string; status: string; errorCode: string | null; livenessReason: string | null };
}

export function whatComesNext(issue: NextFacts, now: Date): Next {
  const { status, assignee } = issue;
  if (isClosed(status)) return { kind: 'closed', message: `The issue is ${status}.` };
  if (!assignee) return { kind: 'parked', message: 'No agent is assigned. Assign one to start the work.' };
  if (status === 'backlog')
    return { kind: 'parked', message: 'The issue is in the backlog. Move it to todo to start the work.' };
  const isGone = assignee.status === 'terminated';
  return (
    findRun(issue, assignee, now) ??
    findDecision(issue) ??
    findChange(issue) ??
    (isGone ? undefined : (findWait(issue, assignee) ?? findTimer(issue, assignee, now))) ??
    needsPerson(issue, assignee)
  );
}

function findRun({ liveRun: run, hasDeferredWake }: NextFacts, assignee: Assignee, now: Date): Next | undefined {
  if (run?.isRunning) return { kind: 'running', message: 'A run is working on it.', runId: run.id };
  // These two holds last until the issue's own wait ends, so that wait is the better answer.
  const isQueued = run !== null && run.holdReason !== 'recovery' && run.holdReason !== 'blockers';
  if (!isQueued && !hasDeferredWake) return undefined;
  const queued = { kind: 'queued', runId: isQueued ? run.id : undefined } as const;
  const { name, status, pauseReason } = assignee;
  if (status === 'pending_approval')
    return { ...queued, message: `The work waits until the hire of ${name} is approved.` };
  if (status === 'paused') {
    const until = pauseReason === 'budget' ? `the budget that paused ${name} is raised` : `${name} is resumed`;
    return { ...queued, message: `The work waits until ${until}.` };
  }
  if (!isQueued) return { ...queued, message: `The work waits for room in the queue of ${name}.` };
  if (run.holdMessage && (run.holdUntilMs ?? Number.POSITIVE_INFINITY) > now.getTime())
    return {
      ...queued,
      message: `A run waits. ${run.holdMessage}`,
      at: run.holdUntilMs ? new Date(run.holdUntilMs) : undefined,
    };
  const waitsFor = status === 'running' ? `the current run of ${name} to end` : 'a free worker';
  return { ...queued, message: `A run is queued, and waits for ${waitsFor}.` };
}

function findDecision({ isOverBudget, recoveryRunId, hasQuestion, hasApproval }: NextFacts): Next | undefined {
  if (recoveryRunId)
    return { kind: 'recovery', message: 'A run stopped half-way. Resume, accept or fail it.', runId: recoveryRunId };
  if (isOverBudget) return { kind: 'board', message: 'Its budget, or that of an issue above it, is spent. Raise it.' };
  if (hasQuestion) return { kind: 'question', message: 'It waits for a person to answer a question.' };
  return hasApproval ? { kind: 'approval', message: 'It waits for the decision on an approval.' } : undefined;
}

function findChange({ change }: NextFacts): Next | undefined {
  if (!change) return undefined;
  const { message, needsPerson } = describeChange(change);
  return { kind: needsPerson ? 'board' : 'change', message };
}

/** Each of these waits ends with an automation wake, so an agent that refuses those needs its timer. */
function findWait(issue: NextFacts, { name, acceptsAutomation, hasTimer }: Assignee): Next | undefined {
  if (issue.awaitsBlockers && (acceptsAutomation || hasTimer))
    return { kind: 'blockers', message: `${name} starts when every blocker is done.` };
  if (!acceptsAutomation) return undefined;
  if (issue.followUpAt) return { kind: 'follow_up', message: `A follow-up will wake ${name}.`, at: issue.followUpAt };
  if (issue.hasOpenChild && !issue.childrenWaitForIt && issue.status !== 'in_review')
    return { kind: 'children', message: `${name} wakes when the last child issue closes.` };
  return undefined;
}

function findTimer(issue: NextFacts, { name, hasTimer, nextHeartbeatAt }: Assignee, now: Date): Next | undefined {
  if (!hasTimer || findObstacle(issue, { purpose: 'inbox', agentId: issue.assigneeAgentId, now })) return undefined;
  if (nextHeartbeatAt)
    return { kind: 'timer', message: `The next timer beat of ${name} will find it.`, at: nextHeartbeatAt };
  return { kind: 'timer', message: `The timer of ${name} will find it when that agent may run again.` };
}

function needsPerson(issue: NextFacts, assignee: Assignee): Next {
  if (issue.status === 'in_review')
    return { kind: 'board', message: 'It waits for a review. Close it, or comment to send it back.' };
  if (issue.status === 'blocked')
    return { kind: 'board', message: 'It is blocked. Remove the cause, and then comment to wake its agent.' };
  return { kind: 'stalled', message: whyStalled(issue, assignee), runId: issue.lastRun?.id };
}

function whyStalled({ lastRun, childrenWaitForIt }: NextFacts, { name, status }: Assignee): string {
  if (status === 'terminated') return `${name} is terminated. Give the issue to another agent.`;
  if (childrenWaitForIt) return `Its child issues wait for it as their blocker. Remove that blocker, or wake ${name}.`;
  if (!lastRun)
    return `No run has started on it, and nothing will wake ${name}. Wake that agent, or check which wakes it accepts.`;
  if (lastRun.status === 'succeeded')
    return `The last run ended and left the issue open. ${lastRun.livenessReason ?? ''} Comment to continue, or close the issue.`;
  const cause = (lastRun.errorCode ?? lastRun.status).replaceAll('_', ' ');
  return `The last run did not succeed (${cause}). Read its error, fix the cause, and retry the run.`;
}
