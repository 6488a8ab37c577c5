import { FAILURES_BEFORE_BACKOFF, IDLE_RUNS_BEFORE_BACKOFF, streakBackoffMs } from '../../core/guards/backoff.ts';
import type { Hold } from '../../core/guards/hold.ts';
import { addMs, startOfNextUtcDay } from '../../core/time.ts';
import type { Change } from '../base/change.ts';
import { announceStatus } from '../records/runs/timeline.ts';
import type { Candidate } from './candidate.ts';
import { reachedDailyCap } from './caps.ts';
import { companyConcurrency } from './company-queue.ts';
import { advanceLine, whereHeldWith } from './release.ts';

type Check = (change: Change, candidate: Candidate) => Hold | undefined | Promise<Hold | undefined>;

const companyInactive: Check = (_, { company }) => {
  if (company.status === 'active') return undefined;
  return {
    reason: 'company_inactive',
    scope: 'agent',
    message: `The company is ${company.status}. Set its status to active.`,
  };
};

const cooldown: Check = ({ now }, { agent, policy }) => {
  const until = agent.lastRunFinishedAt && addMs(agent.lastRunFinishedAt, policy.cooldownMs);
  if (!until || !policy.cooldownMs || until <= now) return undefined;
  return { reason: 'cooldown', scope: 'agent', message: 'The agent is cooling down after its last run.', until };
};

const dailyCap: Check = async (change, { agent, policy }) => {
  const cap = await reachedDailyCap(change, agent.id, policy.caps);
  if (!cap) return undefined;
  return {
    reason: 'daily_cap',
    scope: 'agent',
    message: `The agent has reached its ${cap} for today.`,
    until: startOfNextUtcDay(change.now),
  };
};

const providerLimit: Check = (_, { route }) => route.hold;

const failureBackoff: Check = ({ now }, { run, agent, wakes }) => {
  const until = endOfBackoff(
    agent.lastRunFinishedAt,
    streakBackoffMs(agent.failureStreak, FAILURES_BEFORE_BACKOFF),
    now,
  );
  if (!until || run.isRetriedByBoard || wakes.some(({ source }) => source === 'on_demand' || source === 'assignment'))
    return undefined;
  const message = `The agent's last ${agent.failureStreak} runs failed, so it is backing off. Waking it on demand goes at once.`;
  return { reason: 'failure_backoff', scope: 'run', message, until };
};

const noProgressBackoff: Check = ({ now }, { run, issue, wakes }) => {
  const until =
    issue &&
    endOfBackoff(issue.lastRunFinishedAt, streakBackoffMs(issue.noProgressStreak, IDLE_RUNS_BEFORE_BACKOFF), now);
  const isBoardsOwn = wakes.some(
    (wake) => wake.requestedByActorType === 'user' && wake.source !== 'automation' && wake.source !== 'timer',
  );
  if (!until || run.isRetriedByBoard || isBoardsOwn) return undefined;
  const message = `The last ${issue.noProgressStreak} runs on ${issue.identifier} changed nothing. The board's own wake goes at once.`;
  return { reason: 'no_progress_backoff', scope: 'run', message, until };
};

const recovery: Check = async ({ db, companyId }, { run, issue, wakes }) => {
  if (!issue || run.isRetriedByBoard || wakes.some((wake) => wake.requestedByActorType === 'user')) return undefined;
  const stopped = await db.run.findFirst({
    where: { companyId, issueId: issue.id, recoveryState: 'pending' },
    select: { id: true },
  });
  if (!stopped) return undefined;
  return {
    reason: 'recovery',
    scope: 'run',
    message: `Run ${stopped.id} stopped half-way through ${issue.identifier}. Resume, accept or fail it.`,
  };
};

const workspace: Check = async (change, { workspaceIssueId }) => {
  if (!workspaceIssueId) return undefined;
  change.needCompanyLock();
  const isTaken = await change.db.run.count({
    where: { companyId: change.companyId, status: 'running', workspaceIssueId },
  });
  return isTaken
    ? { reason: 'workspace', scope: 'run', message: 'Another run is using the same git worktree.' }
    : undefined;
};

/** The company's line comes last, so that only a run which could start stands in it. */
const CHECKS = [
  companyInactive,
  cooldown,
  dailyCap,
  providerLimit,
  failureBackoff,
  noProgressBackoff,
  recovery,
  workspace,
  companyConcurrency,
];

export async function findHold(change: Change, candidate: Candidate): Promise<Hold | undefined> {
  for (const check of CHECKS) {
    const hold = await check(change, candidate);
    if (hold) return hold;
  }
  return undefined;
}

/** Writes the hold on the runs that it holds, for `waitingOn`. */
export async function recordHold(change: Change, { run }: Candidate, hold: Hold): Promise<void> {
  await change.db.run.updateMany({
    where: hold.scope === 'agent' ? whereHeldWith(run, change.now) : { id: run.id },
    data: { holdReason: hold.reason, holdMessage: hold.message, holdUntil: hold.until ?? null, heldAt: change.now },
  });
  if (hold.reason === run.holdReason) return;
  announceStatus(change, run, { message: hold.message, color: 'yellow' }, 'lifecycle', { waitingOn: hold.reason });
  if (run.holdReason === 'company_concurrency') await advanceLine(change);
}

function endOfBackoff(lastEnd: Date | null, backoffMs: number, now: Date): Date | undefined {
  const until = lastEnd && backoffMs > 0 ? addMs(lastEnd, backoffMs) : undefined;
  return until && until > now ? until : undefined;
}
