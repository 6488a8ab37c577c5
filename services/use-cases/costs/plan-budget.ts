import { maybeGatewayOf } from '../../../core/contracts/gateway.ts';
import { type DailyBudgeted, dailyBudget, dailyCaps, runCaps } from '../../../core/costs/limits.ts';
import { usdFromMicros } from '../../../core/costs/money.ts';
import type { Policy } from '../../../core/policy.ts';
import type { RunPlan } from '../../../core/runs/plan.ts';
import type { Change } from '../../base/change.ts';
import { issueBudgetsOver, readLimits } from '../../records/costs/limits.ts';
import type { BudgetStandings } from '../../records/costs/spend.ts';

interface Starting {
  run: { id: string };
  agent: { id: string; runtimeConfig: unknown };
  company: DailyBudgeted;
  issue: { id: string } | null;
  policy: Policy;
  standings: BudgetStandings;
}

/** What a run that is about to start is told of its limits. */
export async function planBudget(change: Change, starting: Starting): Promise<RunPlan['budget']> {
  const { run, agent, company, issue, policy, standings } = starting;
  const monthly = [standings.agent, standings.company];
  const criticalOnly = monthly.some(({ isNearlySpent }) => isNearlySpent);
  // A CLI would stop itself by its own prices, which are wrong for another provider's models.
  if (maybeGatewayOf(agent)) return { criticalOnly, remainingUsd: null };

  const others = await readLimits(change, [
    ...dailyBudget(company, change.now),
    ...(issue ? await issueBudgetsOver(change, issue.id) : []),
    ...dailyCaps(agent.id, policy.caps, change.now),
    ...runCaps(run.id, policy.caps),
  ]);
  const microsLeft = [
    ...monthly.flatMap(({ remainingMicros }) => remainingMicros ?? []),
    ...others.flatMap(({ unit, size, spent }) => (unit === 'micros' ? size - spent : [])),
  ];
  return { criticalOnly, remainingUsd: microsLeft.length > 0 ? usdFromMicros(Math.min(...microsLeft)) : null };
}
