import { type BudgetStanding, formatMicros, isRaise, standingOf } from '../../../core/costs/money.ts';
import { utcMonth } from '../../../core/time.ts';
import type { Agent } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';
import { getAgent } from '../../records/agents/read.ts';
import { RUNNABLE_STATUSES } from '../../records/agents/status.ts';
import { raiseAlert, settleAlert } from '../../records/alerts/alerts.ts';
import { budgetStandings, spendIn } from '../../records/costs/spend.ts';
import { pauseAgent, resumeAgent } from '../agents/lifecycle.ts';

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
  const { costMicros } = await spendIn(db, agentId ?? companyId, utcMonth(now));
  await enforce(change, standingOf(to, costMicros), agentId);
  if (!isRaise(from, to)) return;

  const formerKey = dedupeKeyOf(change, standingOf(from, costMicros), agentId);
  await settleAlert(change, 'budget_warning', formerKey);
  await settleAlert(change, 'budget_exhausted', formerKey);
  const paused = await db.agent.findMany({
    where: { companyId, id: agentId, status: 'paused', pauseReason: 'budget' },
  });
  for (const agent of paused) {
    const standings = await budgetStandings(db, agent.id, now);
    const isStillOver = standings.agent.isSpent || standings.company.isSpent;
    if (!isStillOver && (await hasHeld(change, agent, agentId))) await resumeAgent(change, agent);
  }
}

/**
 * Whether this budget has run out since the month in which the agent was paused. In a new month no budget is spent,
 * and raising one must not resume an agent that the other paused.
 */
async function hasHeld({ db, companyId, now }: Change, paused: Agent, agentId?: string): Promise<boolean> {
  const pause = await db.activity.findFirst({
    where: { entityId: paused.id, action: 'agent.paused' },
    orderBy: { position: 'desc' },
  });
  const createdAt = { gte: new Date(utcMonth(pause?.createdAt ?? now)) };
  const where = { companyId, kind: 'budget_exhausted', agentId: agentId ?? null, createdAt };
  return (await db.alert.count({ where })) > 0;
}

/** A changed budget is a new dedupeKey, since it can run out in its turn. */
function dedupeKeyOf({ companyId, now }: Change, { budgetMicros }: BudgetStanding, agentId?: string): string {
  return `${agentId ?? companyId} ${utcMonth(now)} ${budgetMicros}`;
}

async function enforce(change: Change, standing: BudgetStanding, agentId?: string): Promise<void> {
  if (!standing.isNearlySpent) return;
  change.needCompanyLock();
  const { db, companyId } = change;
  const owner = agentId ? (await getAgent(db, agentId)).name : 'The company';
  const spent = `${owner} has spent ${formatMicros(standing.spentMicros)} of a monthly budget of ${formatMicros(standing.budgetMicros)}.`;
  const about = { dedupeKey: dedupeKeyOf(change, standing, agentId), agentId };
  const warning = `${spent} From 80%, agents are asked to keep to critical and high priority work.`;
  await raiseAlert(change, { ...about, kind: 'budget_warning', message: warning });
  if (!standing.isSpent) return;

  const verdict = `${spent} ${agentId ? 'It is' : 'Its agents are'} paused until the budget is raised.`;
  await raiseAlert(change, { ...about, kind: 'budget_exhausted', message: verdict });
  const runnable = await db.agent.findMany({ where: { companyId, id: agentId, status: { in: RUNNABLE_STATUSES } } });
  for (const agent of runnable) await pauseAgent(change, agent, 'budget');
}
