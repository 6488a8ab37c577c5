import { type BudgetStanding, centsFromMicros, standingOf } from '../../../core/costs/money.ts';
import { found } from '../../../core/errors.ts';
import { utcDay, utcMonth } from '../../../core/time.ts';
import type { Queries } from '../../../prisma/client.ts';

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

type Budgeted = { id: string; budgetMonthlyCents: number };

export async function standingsOf(
  db: Queries,
  agent: Budgeted,
  company: Budgeted,
  now: Date,
): Promise<BudgetStandings> {
  const totals = await db.spendTotal.findMany({
    where: { ownerId: { in: [agent.id, company.id] }, period: utcMonth(now) },
  });
  const standing = ({ id, budgetMonthlyCents }: Budgeted): BudgetStanding =>
    standingOf(budgetMonthlyCents, Number(totals.find((total) => total.ownerId === id)?.costMicros ?? 0));
  return { agent: standing(agent), company: standing(company) };
}

export async function budgetStandings(db: Queries, agentId: string, now: Date): Promise<BudgetStandings> {
  const select = { id: true, budgetMonthlyCents: true } as const;
  const agent = found(
    await db.agent.findUnique({ where: { id: agentId }, select: { ...select, company: { select } } }),
    'agent',
    agentId,
  );
  return standingsOf(db, agent, agent.company, now);
}

/** Keeps the month's and the day's sums, of the agent and of its company, in step with a cost event. */
export async function addToSpendTotals(
  db: Queries,
  event: { companyId: string; agentId: string; occurredAt: Date },
  spend: Spend,
): Promise<void> {
  await db.$executeRaw`
    INSERT INTO spend_totals (company_id, owner_id, period, cost_micros, tokens)
    SELECT ${event.companyId}::uuid, owner_id, period, ${spend.costMicros}::bigint, ${spend.tokens}::bigint
    FROM unnest(${[event.agentId, event.companyId]}::uuid[]) owner_id,
         unnest(${[utcMonth(event.occurredAt), utcDay(event.occurredAt)]}::text[]) period
    ON CONFLICT (owner_id, period) DO UPDATE
    SET cost_micros = spend_totals.cost_micros + excluded.cost_micros, tokens = spend_totals.tokens + excluded.tokens`;
}
