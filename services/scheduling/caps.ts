import { microsFromCents, microsFromUsd } from '../../core/costs/money.ts';
import { sumOf, totalTokens } from '../../core/costs/usage.ts';
import { asJsonObject } from '../../core/json.ts';
import { type Policy, policyOf } from '../../core/policy.ts';
import { utcDay } from '../../core/time.ts';
import type { Queries } from '../../prisma/client.ts';
import type { Change } from '../base/change.ts';
import { spendIn } from '../records/costs/spend.ts';
import type { EndedRun, EndingAgent } from '../records/runs/end.ts';
import { getRun } from '../records/runs/state.ts';

type Caps = Policy['caps'];

function isReached(cap: number | null, amount: number): boolean {
  return cap !== null && amount >= cap;
}

function microsOfCap(cents: number | null): number | null {
  return cents === null ? null : microsFromCents(cents);
}

/** The name of the daily spending cap that the agent has reached, if any. */
export async function reachedDailySpendCap(
  db: Queries,
  agentId: string,
  caps: Caps,
  now: Date,
): Promise<string | undefined> {
  if (caps.dailyCostCents === null && caps.dailyTokens === null) return undefined;
  const today = await spendIn(db, agentId, utcDay(now));
  if (isReached(microsOfCap(caps.dailyCostCents), today.costMicros)) return 'maxDailyCostCents';
  return isReached(caps.dailyTokens, today.tokens) ? 'maxDailyTokens' : undefined;
}

/** The name of the daily cap that stops the agent from starting another run today, if any. */
export async function reachedDailyCap(
  { db, now, companyId }: Change,
  agentId: string,
  caps: Caps,
): Promise<string | undefined> {
  if (caps.dailyRuns !== null) {
    const started = await db.run.count({ where: { companyId, agentId, startedAt: { gte: new Date(utcDay(now)) } } });
    if (started >= caps.dailyRuns) return 'maxDailyRuns';
  }
  return reachedDailySpendCap(db, agentId, caps, now);
}

export async function reachedRunCap(db: Queries, runId: string, caps: Caps): Promise<string | undefined> {
  if (caps.runCostCents === null && caps.runTokens === null) return undefined;
  const spent = sumOf(await db.costEvent.findMany({ where: { runId } }));
  if (isReached(microsOfCap(caps.runCostCents), spent.costMicros)) return 'maxRunCostCents';
  return isReached(caps.runTokens, totalTokens(spent)) ? 'maxRunTokens' : undefined;
}

/**
 * Claude Code stops itself when it has spent the money that was left at its start. This is true if the run ended that
 * way and no cap applies any more, because a limit was raised or a new day began.
 */
export async function hasStoppedAtFormerLimit(
  { db, now }: Change,
  agent: EndingAgent,
  run: EndedRun,
): Promise<boolean> {
  if (run.errorCode !== 'budget_blocked' || run.stopRequest) return false;
  const { remainingBudgetUsd } = asJsonObject((await getRun(db, run.id)).contextSnapshot);
  if (typeof remainingBudgetUsd !== 'number') return false;
  const spent = sumOf(await db.costEvent.findMany({ where: { runId: run.id } }));
  if (spent.costMicros < microsFromUsd(remainingBudgetUsd)) return false;
  const { caps } = policyOf(agent);
  return !(await reachedDailySpendCap(db, agent.id, caps, now)) && !(await reachedRunCap(db, run.id, caps));
}

/** How much each money cap leaves for a run that is about to start. A cap that is off gives null. */
export async function microsLeftByCaps({ db, now }: Change, agentId: string, caps: Caps): Promise<(number | null)[]> {
  const daily = microsOfCap(caps.dailyCostCents);
  return [
    microsOfCap(caps.runCostCents),
    daily === null ? null : daily - (await spendIn(db, agentId, utcDay(now))).costMicros,
  ];
}
