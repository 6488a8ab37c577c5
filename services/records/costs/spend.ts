import { isReached, type LimitState } from '../../../core/costs/limits.ts';
import { type BudgetStanding, centsFromMicros, standingOf } from '../../../core/costs/money.ts';
import { found } from '../../../core/errors.ts';
import { utcMonth } from '../../../core/time.ts';
import type { Agent, Queries, SpentLimit } from '../../../prisma/client.ts';

export interface Spend {
  costMicros: number;
  tokens: number;
}

/** Adds `spentMonthlyCents` to agents or companies. */
export async function withMonthlySpend<Owner extends { id: string }>(
  db: Queries,
  owners: Owner[],
): Promise<(Owner & { spentMonthlyCents: number })[]> {
  const totals = await db.spendTotal.findMany({
    where: { ownerId: { in: owners.map(({ id }) => id) }, period: utcMonth(new Date()) },
  });
  const micros = new Map(totals.map((total) => [total.ownerId, total.costMicros]));
  return owners.map((owner) => ({ ...owner, spentMonthlyCents: centsFromMicros(micros.get(owner.id) ?? 0) }));
}

export async function spendIn(db: Queries, ownerId: string, period: string): Promise<Spend> {
  const total = await db.spendTotal.findUnique({ where: { ownerId_period: { ownerId, period } } });
  return { costMicros: Number(total?.costMicros ?? 0), tokens: Number(total?.tokens ?? 0) };
}

export interface BudgetStandings {
  agent: BudgetStanding;
  company: BudgetStanding;
}

export type Budgeted = Pick<Agent, 'id' | 'budgetMonthlyCents'>;
export type Total = { ownerId: string; costMicros: number | bigint };

/** `totals` and `marks` are those of the current month. */
export function standingsOf(
  agent: Budgeted,
  company: Budgeted,
  totals: Total[],
  marks: SpentLimit[] = [],
): BudgetStandings {
  function standing({ id, budgetMonthlyCents }: Budgeted): BudgetStanding {
    const isMarked = marks.some(({ ownerId, size }) => ownerId === id && centsFromMicros(size) === budgetMonthlyCents);
    return standingOf(
      budgetMonthlyCents,
      Number(totals.find((total) => total.ownerId === id)?.costMicros ?? 0),
      isMarked,
    );
  }
  return { agent: standing(agent), company: standing(company) };
}

/** The standings of the two monthly budgets among `limits`. */
export function standingsAmong(limits: LimitState[]): BudgetStandings {
  function standing(name: LimitState['name']): BudgetStanding {
    const limit = limits.find((each) => each.name === name);
    return limit ? standingOf(centsFromMicros(limit.size), limit.spent, isReached(limit)) : standingOf(0, 0);
  }
  return { agent: standing('agent_budget'), company: standing('company_budget') };
}

export async function budgetStandings(db: Queries, agentId: string, now: Date): Promise<BudgetStandings> {
  const select = { id: true, budgetMonthlyCents: true } as const;
  const row = await db.agent.findUnique({ where: { id: agentId }, select: { ...select, company: { select } } });
  const agent = found(row, 'agent', agentId);
  const where = { ownerId: { in: [agentId, agent.company.id] }, period: utcMonth(now) };
  const totals = await db.spendTotal.findMany({ where });
  const hasBudget = agent.budgetMonthlyCents + agent.company.budgetMonthlyCents > 0;
  return standingsOf(agent, agent.company, totals, hasBudget ? await db.spentLimit.findMany({ where }) : []);
}
