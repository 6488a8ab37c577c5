// The limits that keep a run from starting.

import type { DailyBudgeted, Limit } from '../../core/costs/limits.ts';
import { dailyBudget, dailyCaps, isReached, runCaps } from '../../core/costs/limits.ts';
import { microsFromUsd } from '../../core/costs/money.ts';
import { sumOf } from '../../core/costs/usage.ts';
import { asJsonObject } from '../../core/json.ts';
import { type Policy, policyOf } from '../../core/policy.ts';
import { utcDay } from '../../core/time.ts';
import type { Change } from '../base/change.ts';
import { readLimits } from '../records/costs/limits.ts';
import type { EndedRun, EndingAgent } from '../records/runs/end.ts';
import { getRun } from '../records/runs/state.ts';

type Caps = Policy['caps'];

async function findReached(change: Change, limits: Limit[]): Promise<Limit | undefined> {
  return (await readLimits(change, limits)).find(isReached);
}

/** The name of the daily cap that stops the agent from starting another run today, if any. */
export async function reachedDailyCap(change: Change, agentId: string, caps: Caps): Promise<string | undefined> {
  const { db, now, companyId } = change;
  if (caps.dailyRuns !== null) {
    const started = await db.run.count({ where: { companyId, agentId, startedAt: { gte: new Date(utcDay(now)) } } });
    if (started >= caps.dailyRuns) return 'maxDailyRuns';
  }
  return (await findReached(change, dailyCaps(agentId, caps, now)))?.title;
}

export async function isDailyBudgetSpent(change: Change, company: DailyBudgeted): Promise<boolean> {
  return (await findReached(change, dailyBudget(company, change.now))) !== undefined;
}

/**
 * Claude Code stops itself when it has spent the money that was left at its start. This is true if the run ended that
 * way and no cap applies any more, because a limit was raised or a new day began.
 */
export async function hasStoppedAtFormerLimit(change: Change, agent: EndingAgent, run: EndedRun): Promise<boolean> {
  const { db, now } = change;
  if (run.errorCode !== 'budget_blocked' || run.stopRequest) return false;
  const { remainingBudgetUsd } = asJsonObject((await getRun(db, run.id)).contextSnapshot);
  if (typeof remainingBudgetUsd !== 'number') return false;
  const spent = sumOf(await db.costEvent.findMany({ where: { runId: run.id } }));
  if (spent.costMicros < microsFromUsd(remainingBudgetUsd)) return false;
  const { caps } = policyOf(agent);
  return !(await findReached(change, [...dailyCaps(agent.id, caps, now), ...runCaps(run.id, caps)]));
}
