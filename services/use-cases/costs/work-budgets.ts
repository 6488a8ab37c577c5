// The budget of a day and the budget of an issue. They stop work and pause no agent, so the work goes on by itself.

import { type Actor, isAdmin } from '../../../core/actor.ts';
import type { DailyBudgeted, LimitState } from '../../../core/costs/limits.ts';
import { dailyBudget, isReached, noteOnRest } from '../../../core/costs/limits.ts';
import { formatMicros } from '../../../core/costs/money.ts';
import { forbidden } from '../../../core/errors.ts';
import { BATCH_SIZE, type Batch, inBatches } from '../../base/batches.ts';
import type { Change } from '../../base/change.ts';
import { raiseAlertAgain, resolveAlerts } from '../../records/alerts/alerts.ts';
import { issuePaidBy } from '../../records/costs/issue-costs.ts';
import { issueBudgetsOver, limitsOn, markSpent, readLimits, unmarkSpent } from '../../records/costs/limits.ts';
import { whereOpen } from '../../records/runs/state.ts';
import { releaseHolds } from '../../scheduling/holds.ts';
import { stopRun } from '../run-end/stop.ts';

type WorkBudgetName = 'daily_budget' | 'issue_budget';

function waitOf({ name }: LimitState): string {
  return name === 'daily_budget' ? 'the next day, or for a higher budget' : 'a higher budget';
}

function dedupeKeyOf({ name, ownerId, periods, size }: LimitState): string {
  return `${name} ${ownerId} ${periods[0]} ${size}`;
}

/** Tells the board, holds the budget's queued runs, and stops its open ones. */
export async function reachWorkBudget(change: Change, limit: LimitState): Promise<void> {
  await markSpent(change, limit);
  const { spent, size, title } = limit;
  const message = `${formatMicros(spent)} was spent, and ${title} is ${formatMicros(size)}.${noteOnRest(spent, size)} Its runs wait for ${waitOf(limit)}.`;
  const issueId = limit.name === 'issue_budget' ? limit.ownerId : null;
  await raiseAlertAgain(change, { kind: 'budget_exhausted', dedupeKey: dedupeKeyOf(limit), message, issueId });
  await inBatches(change, { name: 'stopRunsOverBudget' }, stopRunsOverBudget);
}

/** Stops an open run if its day or its issue is over budget. Its wakes move to a queued run, which is then held. */
export async function stopForWorkBudget(change: Change, runId: string): Promise<void> {
  const run = await change.db.run.findFirst({ where: { id: runId, ...whereOpen(change.now) } });
  if (!run) return;
  const limits = await limitsOn(change, { agentId: run.agentId, runId, issueId: await issuePaidBy(change.db, run) });
  const budgets = limits.filter(({ name }) => name === 'daily_budget' || name === 'issue_budget');
  const reached = (await readLimits(change, budgets)).find(isReached);
  if (!reached) return;
  const message = `Spend reached ${reached.title}. A new run with the same wakes waits for ${waitOf(reached)}.`;
  await stopRun(change, run, { outcome: 'cancelled', errorCode: 'budget_blocked', message, isPause: true });
}

export const stopRunsOverBudget: Batch = async (change, job) => {
  const runs = await change.db.run.findMany({
    where: { companyId: change.companyId, position: { gt: job.afterPosition }, ...whereOpen(change.now) },
    select: { id: true, position: true },
    orderBy: { position: 'asc' },
    take: BATCH_SIZE,
  });
  for (const { id } of runs) await stopForWorkBudget(change, id);
  const last = runs[BATCH_SIZE - 1];
  return last && { ...job, afterPosition: Number(last.position) };
};

/** Judges budgets again after their amounts or their spend have changed. It needs the company's lock. */
async function review(change: Change, name: WorkBudgetName, ownerIds: string[], limits: LimitState[]): Promise<void> {
  const reached = limits.filter(({ spent, size }) => spent >= size);
  await unmarkSpent(change, ownerIds, name);
  await resolveAlerts(change, {
    companyId: change.companyId,
    kind: 'budget_exhausted',
    OR: ownerIds.map((id) => ({ dedupeKey: { startsWith: `${name} ${id} `, notIn: reached.map(dedupeKeyOf) } })),
  });
  for (const limit of reached) await reachWorkBudget(change, limit);
  await releaseHolds(change, name);
}

export async function reviewDailyBudget(change: Change, company: DailyBudgeted): Promise<void> {
  await review(change, 'daily_budget', [company.id], await readLimits(change, dailyBudget(company, change.now)));
}

/** For issues whose budget, place or spend has changed. It also reviews the issues above them. */
export async function reviewIssueBudgets(change: Change, issueIds: (string | null)[]): Promise<void> {
  for (const id of issueIds.filter((each) => each !== null)) {
    const limits = await readLimits(change, await issueBudgetsOver(change, id));
    await review(change, 'issue_budget', [id, ...limits.map(({ ownerId }) => ownerId)], limits);
  }
}

export function checkMaySetBudget(actor: Actor): void {
  if (!isAdmin(actor))
    throw forbidden('Only the board or an admin may set a budget. Ask with a budget_override_required approval.');
}
