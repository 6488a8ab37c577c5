import type { CompanySummary } from '../../core/contracts/costs.ts';
import { centsFromMicros, standingOf } from '../../core/costs/money.ts';
import { localDayOf } from '../../core/costs/periods.ts';
import { utcMonth } from '../../core/time.ts';
import type { Queries } from '../../prisma/client.ts';
import { getCompany } from '../records/companies/companies.ts';
import { spendIn } from '../records/costs/spend.ts';
import { readRunActivity } from './run-activity.ts';

export async function summariseCompany(db: Queries, companyId: string): Promise<CompanySummary> {
  const now = new Date();
  const byStatus = { by: 'status', where: { companyId }, _count: true } as const;
  const agentGroups = await db.agent.groupBy(byStatus);
  const issueGroups = await db.issue.groupBy(byStatus);
  const [agents, issues] = [counterOf(agentGroups), counterOf(issueGroups)];
  return {
    companyId,
    agents: { active: agents('idle'), running: agents('running'), paused: agents('paused'), error: agents('error') },
    tasks: {
      open: issues('backlog', 'todo', 'in_progress', 'in_review', 'blocked'),
      inProgress: issues('in_progress'),
      blocked: issues('blocked'),
      done: issues('done'),
    },
    costs: await monthCosts(db, companyId, now),
    pendingApprovals: await db.approval.count({ where: { companyId, status: 'pending' } }),
    runActivity: await readRunActivity(db, companyId, now),
  };
}

function counterOf<Status>(groups: { status: Status; _count: number }[]): (...statuses: Status[]) => number {
  return (...statuses) => groups.reduce((sum, group) => sum + (statuses.includes(group.status) ? group._count : 0), 0);
}

async function monthCosts(db: Queries, companyId: string, now: Date): Promise<CompanySummary['costs']> {
  const { budgetMonthlyCents, budgetDailyCents, timezone } = await getCompany(db, companyId);
  const [gte, lte] = localDayOf(now, timezone).quarters;
  const today = await db.spendTotal.aggregate({
    where: { ownerId: companyId, period: { gte, lte } },
    _sum: { costMicros: true },
  });
  const { costMicros } = await spendIn(db, companyId, utcMonth(now));
  return {
    monthSpendCents: centsFromMicros(costMicros),
    monthBudgetCents: budgetMonthlyCents,
    monthUtilizationPercent: standingOf(budgetMonthlyCents, costMicros).utilizationPercent,
    daySpendCents: centsFromMicros(today._sum.costMicros ?? 0),
    dayBudgetCents: budgetDailyCents,
    ...(await priceNotices(db, companyId)),
  };
}

type PriceNotices = Pick<CompanySummary['costs'], 'unpricedAgents' | 'guessedPriceAgents'>;

/** Uses each agent's latest cost, so a notice ends after the first run whose price is known. */
async function priceNotices(db: Queries, companyId: string): Promise<PriceNotices> {
  const rows = await db.$queryRaw<{ agentId: string; agentName: string; model: string; isGuessed: boolean }[]>`
    SELECT agents.id AS "agentId", agents.name AS "agentName", latest.model, is_price_guessed AS "isGuessed"
    FROM agents, LATERAL (
      SELECT model, cost_basis, is_price_guessed FROM cost_events WHERE agent_id = agents.id AND voided_at IS NULL
      ORDER BY position DESC LIMIT 1
    ) latest
    WHERE agents.company_id = ${companyId}::uuid AND agents.status <> 'terminated' AND (cost_basis = 'unknown' OR is_price_guessed)
    ORDER BY agents.position`;
  const notices: PriceNotices = { unpricedAgents: [], guessedPriceAgents: [] };
  for (const { isGuessed, ...row } of rows) {
    const { agentName, model } = row;
    const message = isGuessed
      ? `The costs of ${agentName} are a guess, because no price list has its model (${model}) yet. Add the price to SYSTOLE_PRICES_FILE.`
      : `A budget cannot limit ${agentName}, because the price of its model (${model}) is unknown. Add the price to SYSTOLE_PRICES_FILE, or set maxRunTokens and maxDailyTokens.`;
    notices[isGuessed ? 'guessedPriceAgents' : 'unpricedAgents'].push({ ...row, message });
  }
  return notices;
}
