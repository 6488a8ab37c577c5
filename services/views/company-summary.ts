import type { CompanySummary } from '../../core/contracts/costs.ts';
import { centsFromMicros, standingOf } from '../../core/costs/money.ts';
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
  const { budgetMonthlyCents } = await getCompany(db, companyId);
  const { costMicros } = await spendIn(db, companyId, utcMonth(now));
  return {
    monthSpendCents: centsFromMicros(costMicros),
    monthBudgetCents: budgetMonthlyCents,
    monthUtilizationPercent: standingOf(budgetMonthlyCents, costMicros).utilizationPercent,
    unpricedAgents: await unpricedAgents(db, companyId),
  };
}

/** Uses each agent's latest cost, so the warning ends after the first run that has a price. */
async function unpricedAgents(db: Queries, companyId: string): Promise<CompanySummary['costs']['unpricedAgents']> {
  const rows = await db.$queryRaw<{ agentId: string; agentName: string; model: string }[]>`
    SELECT agents.id AS "agentId", agents.name AS "agentName", latest.model
    FROM agents, LATERAL (
      SELECT model, cost_basis FROM cost_events WHERE agent_id = agents.id ORDER BY position DESC LIMIT 1
    ) latest
    WHERE agents.company_id = ${companyId}::uuid AND agents.status <> 'terminated' AND latest.cost_basis = 'unknown'
    ORDER BY agents.position`;
  return rows.map((row) => ({
    ...row,
    message: `A budget cannot limit ${row.agentName}, because the price of its model (${row.model}) is unknown. Add the price to SYSTOLE_PRICES_FILE, or set maxRunTokens and maxDailyTokens.`,
  }));
}
