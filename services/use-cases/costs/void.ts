import { centsFromMicros } from '../../../core/costs/money.ts';
import { differenceOf, NO_AMOUNTS, sumOf } from '../../../core/costs/usage.ts';
import { conflict, found } from '../../../core/errors.ts';
import { isUuid } from '../../../core/text.ts';
import type { Change } from '../../base/change.ts';
import { getCompany } from '../../records/companies/companies.ts';
import { bookCost } from '../../records/costs/book.ts';
import { unmarkSpent } from '../../records/costs/limits.ts';
import { releaseHolds } from '../../scheduling/holds.ts';
import { applyRefund } from './budgets.ts';
import { reviewDailyBudget, reviewIssueBudgets } from './work-budgets.ts';

/** Takes a cost out of every total, and lets the work go on that it stopped. A repeat changes nothing. */
export async function voidCostEvent(change: Change, reference: string): Promise<void> {
  const { db, companyId, now } = change;
  const event = found(
    isUuid(reference) ? await db.costEvent.findUnique({ where: { id: reference, companyId } }) : null,
    'cost event',
    reference,
  );
  if (event.voidedAt) return;
  const { id, agentId, runId, issueId, origin, provider, model, occurredAt } = event;
  // A CLI reports its total again and again, so it would book the same amount once more.
  const isMetered = origin === 'run' || origin === 'assessment';
  if (isMetered && runId && (await db.run.count({ where: { id: runId, status: 'running' } })))
    throw conflict(
      'run_not_ended',
      'A running run is still adding to this cost. Cancel that run, or wait for its end.',
    );

  const amounts = sumOf([event]);
  await bookCost(change, { ...event, voidedAt: now }, differenceOf(NO_AMOUNTS, amounts));
  const { costMicros, ...tokens } = amounts;
  const details = { costCents: centsFromMicros(costMicros), ...tokens, provider, model, issueId, occurredAt };
  change.record({ action: 'cost.voided', entityType: 'cost_event', entityId: id, agentId, runId, details });

  await unmarkSpent(change, [agentId, companyId]);
  const company = await getCompany(db, companyId);
  const agent = await db.agent.findUnique({ where: { id: agentId } });
  if (agent) await applyRefund(change, agent.budgetMonthlyCents, occurredAt, agentId);
  await applyRefund(change, company.budgetMonthlyCents, occurredAt);
  await reviewDailyBudget(change, company);
  await reviewIssueBudgets(change, [issueId]);
  await releaseHolds(change, 'daily_cap', { agentId });
}
