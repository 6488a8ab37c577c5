// Every reason that a queued run must wait. To add one, add an entry to `HOLDS`.

import { localDayOf } from '../../core/costs/periods.ts';
import { endOfBackoff, FAILURES_BEFORE_BACKOFF } from '../../core/guards/backoff.ts';
import type { Obstacle } from '../../core/planning/eligibility.ts';
import { isDirect } from '../../core/planning/eligibility.ts';
import { addMs, startOfNextUtcDay } from '../../core/time.ts';
import type { HoldScope } from '../../prisma/client.ts';
import type { Change } from '../base/change.ts';
import type { Candidate } from './candidate.ts';
import { isDailyBudgetSpent, reachedDailyCap } from './caps.ts';
import { waitForCompanySlot } from './company-queue.ts';

interface HoldRule {
  /** An `agent` hold stops all of the agent's queued runs. A `run` hold lets the others go first. */
  scope: HoldScope;
  /** A hold with no `until` lasts until some change calls `releaseHolds` with its reason. */
  find(candidate: Candidate & { obstacle?: Obstacle }, change: Change): Found | Promise<Found>;
}

type Found = (Pick<Hold, 'message' | 'until'> & { reason?: Obstacle['reason'] }) | false | undefined;

/** The first rule that applies holds the run. */
const HOLDS = {
  company_inactive: {
    scope: 'agent',
    find: ({ company: { status } }) =>
      status !== 'active' && { message: `The company is ${status}. Set its status to active.` },
  },
  cooldown: {
    scope: 'agent',
    find({ lastRunFinishedAt, policy: { cooldownMs } }, { now }) {
      const until = cooldownMs > 0 && lastRunFinishedAt ? addMs(lastRunFinishedAt, cooldownMs) : now;
      return until > now && { message: 'The agent is cooling down after its last run.', until };
    },
  },
  daily_cap: {
    scope: 'agent',
    async find({ agent, policy }, change) {
      const cap = await reachedDailyCap(change, agent.id, policy.caps);
      if (!cap) return undefined;
      return { message: `The agent has reached its ${cap} for today.`, until: startOfNextUtcDay(change.now) };
    },
  },
  daily_budget: {
    scope: 'agent',
    find: async ({ company }, change) =>
      (await isDailyBudgetSpent(change, company)) && {
        message: "The company's daily budget is spent. Runs wait for the next day, or for a higher budget.",
        until: localDayOf(change.now, company.timezone).end,
      },
  },
  quota: { scope: 'agent', find: ({ route: { wait } }) => wait?.cause === 'quota' && wait },
  outage: { scope: 'agent', find: ({ route: { wait } }) => wait?.cause === 'outage' && wait },
  login: { scope: 'agent', find: ({ route: { wait } }) => wait?.cause === 'login' && wait },
  retry: {
    scope: 'run',
    find: ({ run: { retryAt } }, { now }) =>
      retryAt !== null &&
      retryAt > now && {
        message: 'The last run met a temporary failure, so its retry waits a little.',
        until: retryAt,
      },
  },
  failure_backoff: {
    scope: 'run',
    find({ run, wakes, lastRunFinishedAt, agent: { failureStreak } }, { now }) {
      const until = endOfBackoff(failureStreak, FAILURES_BEFORE_BACKOFF, lastRunFinishedAt, now);
      if (!until || run.isRetriedByBoard || wakes.some(isDirect)) return undefined;
      const message = `The agent's last ${failureStreak} runs failed, so it is backing off. A wake on demand starts at once.`;
      return { message, until };
    },
  },
  // The rules about an issue are in core/planning/eligibility.ts, because the inbox and the timer need them too.
  issue: { scope: 'run', find: ({ obstacle }) => obstacle },
  // This comes last, so that a run joins the company's queue only when nothing else holds it.
  company_concurrency: { scope: 'agent', find: waitForCompanySlot },
} satisfies Record<string, HoldRule>;

export type HoldReason = Exclude<keyof typeof HOLDS, 'issue'> | Obstacle['reason'];

export interface Hold {
  reason: string;
  scope: HoldScope;
  message: string;
  until?: Date;
}

export async function findHold(change: Change, candidate: Candidate, obstacle?: Obstacle): Promise<Hold | undefined> {
  for (const [reason, { scope, find }] of Object.entries<HoldRule>(HOLDS)) {
    const found = await find({ ...candidate, obstacle }, change);
    if (found) return { reason, scope, ...found };
  }
  return undefined;
}
