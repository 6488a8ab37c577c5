// Stops whatever has reached a limit.

import { isReached, type LimitState } from '../../../core/costs/limits.ts';
import type { CostEvent } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';
import { limitsOn, readLimits, type Spender } from '../../records/costs/limits.ts';
import { standingsAmong } from '../../records/costs/spend.ts';
import { whereOpen } from '../../records/runs/state.ts';
import { stopRun } from '../run-end/stop.ts';
import { enforceBudgets } from './budgets.ts';
import { alertOnUnpriced } from './price-warnings.ts';
import { reachWorkBudget, stopForWorkBudget } from './work-budgets.ts';

/** For a change that has just booked a cost. It must hold the agent's lock. */
export async function enforceLimitsAfter(
  change: Change,
  cost: Spender & Pick<CostEvent, 'costBasis'> & { model: string | null },
): Promise<void> {
  const limits = await readLimits(change, await limitsOn(change, cost));
  if (cost.costBasis === 'unknown' && cost.model) await alertOnUnpriced(change, cost, cost.model, limits);
  await enforceLimits(change, cost, limits);
}

export async function enforceLimits(change: Change, { agentId, runId }: Spender, limits: LimitState[]): Promise<void> {
  await enforceBudgets(change, agentId, standingsAmong(limits));
  for (const limit of limits.filter(isReached)) {
    const { name, title, ownerId } = limit;
    if (name === 'daily_budget' || name === 'issue_budget') {
      await reachWorkBudget(change, limit);
      if (runId) await stopForWorkBudget(change, runId);
    }
    if (name !== 'daily_cap' && name !== 'run_cap') continue;
    const message = `The run reached the agent's ${title}. Raise that cap in runtimeConfig.heartbeat if the work needs more.`;
    const where = { agentId, id: name === 'run_cap' ? ownerId : undefined, ...whereOpen(change.now) };
    for (const run of await change.db.run.findMany({ where }))
      await stopRun(change, run, { outcome: 'cancelled', errorCode: 'budget_blocked', message });
  }
}
