import { microsFromCents, microsFromUsd } from '../../core/costs/money.ts';
import { sumOf, totalTokens } from '../../core/costs/usage.ts';
import { asJsonObject } from '../../core/json.ts';
import { type Policy, policyOf } from '../../core/policy.ts';
import { utcDay } from '../../core/time.ts';
import type { Agent, Queries, Run } from '../../prisma/client.ts';
import type { Change } from '../base/change.ts';
import { getAgent } from '../records/agents/read.ts';
import { spendIn } from '../records/costs/spend.ts';
import { whereOpen } from '../records/runs/state.ts';
import { stopRun } from '../use-cases/runs/stop.ts';

type Caps = Policy['caps'];

function isReached(cap: number | null, amount: number): boolean {
  return cap !== null && amount >= cap;
}

function microsOfCap(cents: number | null): number | null {
  return cents === null ? null : microsFromCents(cents);
}

/** The key of the daily spending cap that the agent has reached, if any. */
async function reachedDailySpendCap(db: Queries, agentId: string, caps: Caps, now: Date): Promise<string | undefined> {
  if (caps.dailyCostCents === null && caps.dailyTokens === null) return undefined;
  const today = await spendIn(db, agentId, utcDay(now));
  if (isReached(microsOfCap(caps.dailyCostCents), today.costMicros)) return 'maxDailyCostCents';
  return isReached(caps.dailyTokens, today.tokens) ? 'maxDailyTokens' : undefined;
}

/** The key of the daily cap that keeps the agent from starting another run today, if any. */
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

async function reachedRunCap(db: Queries, runId: string, caps: Caps): Promise<string | undefined> {
  if (caps.runCostCents === null && caps.runTokens === null) return undefined;
  const spent = sumOf(await db.costEvent.findMany({ where: { runId } }));
  if (isReached(microsOfCap(caps.runCostCents), spent.costMicros)) return 'maxRunCostCents';
  return isReached(caps.runTokens, totalTokens(spent)) ? 'maxRunTokens' : undefined;
}

/** Stops the agent's open runs that have reached a cap. */
export async function enforceCaps(change: Change, agentId: string): Promise<void> {
  const { db, now } = change;
  const { caps } = policyOf(await getAgent(db, agentId));
  if (Object.values(caps).every((cap) => cap === null)) return;
  const dailyCap = await reachedDailySpendCap(db, agentId, caps, now);
  for (const run of await db.run.findMany({ where: { agentId, ...whereOpen(now) } })) {
    const cap = dailyCap ?? (await reachedRunCap(db, run.id, caps));
    if (!cap) continue;
    const message = `The run reached the agent's ${cap}. Raise that cap in runtimeConfig.heartbeat if the work needs more.`;
    await stopRun(change, run, { outcome: 'cancelled', errorCode: 'budget_blocked', message });
  }
}

/**
 * Claude Code stops itself at the money that was left when it started. True if that is what ended the run and no cap
 * stands in the way now, because a limit was raised meanwhile or a new day began.
 */
export async function hasStoppedAtFormerLimit({ db, now }: Change, agent: Agent, run: Run): Promise<boolean> {
  const { remainingBudgetUsd } = asJsonObject(run.contextSnapshot);
  if (run.errorCode !== 'budget_blocked' || run.stopRequest || typeof remainingBudgetUsd !== 'number') return false;
  const spent = sumOf(await db.costEvent.findMany({ where: { runId: run.id } }));
  if (spent.costMicros < microsFromUsd(remainingBudgetUsd)) return false;
  const { caps } = policyOf(agent);
  return !(await reachedDailySpendCap(db, agent.id, caps, now)) && !(await reachedRunCap(db, run.id, caps));
}

/** What each money cap leaves for a run that is about to start; null for one that is off. */
export async function microsLeftByCaps({ db, now }: Change, agentId: string, caps: Caps): Promise<(number | null)[]> {
  const daily = microsOfCap(caps.dailyCostCents);
  return [
    microsOfCap(caps.runCostCents),
    daily === null ? null : daily - (await spendIn(db, agentId, utcDay(now))).costMicros,
  ];
}
