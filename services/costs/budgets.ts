import { type BudgetStanding, standingOf } from '../../core/costs/budget.ts';
import { formatMicros } from '../../core/costs/money.ts';
import { utcMonth } from '../../core/time.ts';
import type { Agent } from '../../prisma/client.ts';
import { pauseAgent, resumeAgent } from '../agents/lifecycle.ts';
import { getAgent } from '../agents/read.ts';
import { RUNNABLE_STATUSES } from '../agents/status.ts';
import { raiseAlert } from '../alerts/raise.ts';
import type { Change } from '../store/change.ts';
import { budgetStandings, spendIn } from './spend.ts';

/** Alerts and pauses as this month's spend requires, for one agent and its company. */
export async function enforceBudgets(change: Change, agentId: string): Promise<void> {
  const standings = await budgetStandings(change.db, agentId, change.now);
  await enforce(change, standings.agent, agentId);
  await enforce(change, standings.company);
}

/** Leaves the agent's configuration unchecked, so that nothing wrong with it can stand in the way of a budget. */
export async function setAgentBudget(change: Change, agentId: string, to: number): Promise<Agent> {
  const { budgetMonthlyCents: from } = await getAgent(change.db, agentId);
  await change.db.agent.update({ where: { id: agentId }, data: { budgetMonthlyCents: to } });
  const details = { from, to };
  change.record({ action: 'agent.budget_updated', entityType: 'agent', entityId: agentId, agentId, details });
  await applyBudgetChange(change, { from, to, agentId });
  return getAgent(change.db, agentId);
}

/** For an agent's budget, or with no `agentId` the company's. */
export async function applyBudgetChange(
  change: Change,
  { from, to, agentId }: { from: number; to: number; agentId?: string },
): Promise<void> {
  if (from === to) return;
  const { db, companyId, now } = change;
  await enforce(change, standingOf(to, (await spendIn(db, agentId ?? companyId, utcMonth(now))).costMicros), agentId);
  const isRaised = to === 0 || (from > 0 && to > from);
  if (!isRaised) return;
  for (const agent of await db.agent.findMany({
    where: { companyId, id: agentId, status: 'paused', pauseReason: 'budget' },
  })) {
    const standings = await budgetStandings(db, agent.id, now);
    if (!standings.agent.isSpent && !standings.company.isSpent) await resumeAgent(change, agent);
  }
}

async function enforce(change: Change, standing: BudgetStanding, agentId?: string): Promise<void> {
  if (!standing.isNearlySpent) return;
  change.needCompanyLock();
  const { db, companyId, now } = change;
  const owner = agentId
    ? (await db.agent.findUniqueOrThrow({ where: { id: agentId }, select: { name: true } })).name
    : 'The company';
  const spent = `${owner} has spent ${formatMicros(standing.spentMicros)} of a monthly budget of ${formatMicros(standing.budgetMicros)}.`;
  // A raised budget is a new occasion, since it can run out in its turn.
  const occasion = `${agentId ?? companyId} ${utcMonth(now)} ${standing.budgetMicros}`;
  await raiseAlert(change, {
    kind: 'budget_warning',
    occasion,
    agentId,
    message: `${spent} From 80%, only critical work is taken on.`,
  });
  if (!standing.isSpent) return;
  const consequence = `${agentId ? 'It is' : 'Its agents are'} paused until the budget is raised.`;
  await raiseAlert(change, { kind: 'budget_exhausted', occasion, agentId, message: `${spent} ${consequence}` });
  for (const agent of await db.agent.findMany({
    where: { companyId, id: agentId, status: { in: RUNNABLE_STATUSES } },
  })) {
    await pauseAgent(change, agent, 'budget');
  }
}
