// The monthly budgets of an agent and of a company. A spent one pauses agents.

import { noteOnRest } from '../../../core/costs/limits.ts';
import { type BudgetStanding, formatMicros, isRaise, standingOf, WARNING_SHARE } from '../../../core/costs/money.ts';
import { utcMonth } from '../../../core/time.ts';
import type { BatchJob } from '../../../core/workflow-contract.ts';
import type { Agent, Prisma } from '../../../prisma/client.ts';
import type { Batch } from '../../base/batches.ts';
import { BATCH_SIZE, inBatches } from '../../base/batches.ts';
import type { Change } from '../../base/change.ts';
import { getAgent } from '../../records/agents/read.ts';
import { isRunnable, RUNNABLE_STATUSES, recordAgent } from '../../records/agents/status.ts';
import { raiseAlertAgain, resolveAlerts } from '../../records/alerts/alerts.ts';
import { unmarkSpent } from '../../records/costs/limits.ts';
import type { BudgetStandings } from '../../records/costs/spend.ts';
import { budgetStandings, spendIn } from '../../records/costs/spend.ts';
import { pauseAgent, resumeAgent } from '../pause/pause.ts';

/** Raises alerts and pauses agents as this month's spend requires, for one agent and its company. */
export async function enforceBudgets(change: Change, agentId: string, standings: BudgetStandings): Promise<void> {
  await alertOnBudget(change, standings.agent, agentId);
  await alertOnBudget(change, standings.company);
  if (!standings.agent.isSpent && !standings.company.isSpent) return;
  const agent = await change.db.agent.findUnique({ where: { id: agentId } });
  if (agent && isRunnable(agent)) await pauseAgent(change, agent, 'budget');
  if (standings.company.isSpent) await inBatches(change, { name: 'pauseForBudget' }, pauseForBudget);
}

/** It does not check the agent's configuration, so that an invalid setting cannot prevent a budget. */
export async function setAgentBudget(change: Change, agentId: string, to: number): Promise<Agent> {
  const { budgetMonthlyCents: from } = await getAgent(change.db, agentId);
  await change.db.agent.update({ where: { id: agentId }, data: { budgetMonthlyCents: to } });
  recordAgent(change, agentId, { action: 'agent.budget_updated', details: { from, to } });
  await applyBudgetChange(change, { from, to, agentId });
  return getAgent(change.db, agentId);
}

export async function applyBudgetChange(
  change: Change,
  { from, to, agentId }: { from: number; to: number; agentId?: string },
): Promise<void> {
  if (from === to) return;
  const ownerId = agentId ?? change.companyId;
  await unmarkSpent(change, [ownerId], agentId ? 'agent_budget' : 'company_budget');
  const { costMicros } = await spendIn(change.db, ownerId, utcMonth(change.now));
  const standing = standingOf(to, costMicros);
  await alertOnBudget(change, standing, agentId);
  if (standing.isSpent) await inBatches(change, { name: 'pauseForBudget', agentId }, pauseForBudget);
  if (!isRaise(from, to)) return;

  const formerKey = dedupeKeyOf(ownerId, change.now, standingOf(from, costMicros));
  await resolveAlerts(change, { kind: 'budget_warning', dedupeKey: formerKey });
  await resolveAlerts(change, { kind: 'budget_exhausted', dedupeKey: formerKey });
  await inBatches(change, { name: 'resumeAfterRaise', agentId }, resumeAfterRaise);
}

/** For a cost that was voided. If it had spent the budget of its month, the agents that it paused resume. */
export async function applyRefund(change: Change, budgetCents: number, spentAt: Date, agentId?: string): Promise<void> {
  const { db, companyId } = change;
  const ownerId = agentId ?? companyId;
  const standing = standingOf(budgetCents, (await spendIn(db, ownerId, utcMonth(spentAt))).costMicros);
  const dedupeKey = dedupeKeyOf(ownerId, spentAt, standing);
  if (!standing.isNearlySpent) await resolveAlerts(change, { companyId, kind: 'budget_warning', dedupeKey });
  const exhausted = { companyId, kind: 'budget_exhausted', dedupeKey };
  if (standing.isSpent || !(await db.alert.count({ where: exhausted }))) return;
  await resolveAlerts(change, exhausted);
  await inBatches(change, { name: 'resumeAfterRaise', agentId }, resumeAfterRaise);
}

export const pauseForBudget: Batch = (change, job) =>
  forEachAgent(change, job, { status: { in: RUNNABLE_STATUSES } }, async (agent, isOverBudget) => {
    if (isOverBudget) await pauseAgent(change, agent, 'budget');
  });

export const resumeAfterRaise: Batch = (change, job) =>
  forEachAgent(change, job, { status: 'paused', pauseReason: 'budget' }, async (agent, isOverBudget) => {
    if (!isOverBudget && (await wasPausedBy(change, agent, job.agentId))) await resumeAgent(change, agent);
  });

/** Visits one batch of agents. It reads their budgets again, because a budget can change between batches. */
async function forEachAgent(
  { db, companyId, now }: Change,
  job: BatchJob,
  where: Prisma.AgentWhereInput,
  visit: (agent: Agent, isOverBudget: boolean) => Promise<void>,
): Promise<BatchJob | undefined> {
  const agents = await db.agent.findMany({
    where: { ...where, companyId, id: job.agentId, position: { gt: job.afterPosition } },
    orderBy: { position: 'asc' },
    take: BATCH_SIZE,
  });
  for (const agent of agents) {
    const standings = await budgetStandings(db, agent.id, now);
    await visit(agent, standings.agent.isSpent || standings.company.isSpent);
  }
  const last = agents[BATCH_SIZE - 1];
  return last && { ...job, afterPosition: Number(last.position) };
}

/**
 * True if this budget has run out since the month in which the agent was paused. In a new month no budget is spent,
 * and raising one budget must not resume an agent that the other budget paused.
 */
async function wasPausedBy({ db, companyId, now }: Change, paused: Agent, agentId?: string): Promise<boolean> {
  const pause = await db.activity.findFirst({
    where: { entityId: paused.id, action: 'agent.paused' },
    orderBy: { position: 'desc' },
  });
  const createdAt = { gte: new Date(utcMonth(pause?.createdAt ?? now)) };
  const where = { companyId, kind: 'budget_exhausted', dedupeKey: { startsWith: agentId ?? companyId }, createdAt };
  return (await db.alert.count({ where })) > 0;
}

/** A changed budget gets a new key, because it can run out again. */
function dedupeKeyOf(ownerId: string, month: Date, { budgetMicros }: BudgetStanding): string {
  return `${ownerId} ${utcMonth(month)} ${budgetMicros}`;
}

async function alertOnBudget(change: Change, standing: BudgetStanding, agentId?: string): Promise<void> {
  if (!standing.isNearlySpent) return;
  const owner = agentId ? (await getAgent(change.db, agentId)).name : 'The company';
  const { spentMicros, budgetMicros, isSpent } = standing;
  const spent = `${owner} has spent ${formatMicros(spentMicros)} of a monthly budget of ${formatMicros(budgetMicros)}.`;
  const about = { dedupeKey: dedupeKeyOf(agentId ?? change.companyId, change.now, standing), agentId };
  const warning = `${spent} From 80%, agents are asked to do only critical and high priority work.`;
  if (spentMicros >= budgetMicros * WARNING_SHARE)
    await raiseAlertAgain(change, { ...about, kind: 'budget_warning', message: warning });
  if (!isSpent) return;
  const message = `${spent}${noteOnRest(spentMicros, budgetMicros)} ${agentId ? 'It is' : 'Its agents are'} paused until the budget is raised.`;
  await raiseAlertAgain(change, { ...about, kind: 'budget_exhausted', message });
}
