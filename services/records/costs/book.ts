import type { Usage } from '../../../core/contracts/runs.ts';
import { estimateCostMicros } from '../../../core/costs/prices.ts';
import {
  AMOUNT_KINDS,
  type Amounts,
  excessOver,
  isNothing,
  NO_AMOUNTS,
  refundsFor,
  sumOf,
  totalTokens,
} from '../../../core/costs/usage.ts';
import { utcDay } from '../../../core/time.ts';
import type { CostEvent, Prisma, Run } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';
import { enforceCaps } from '../../scheduling/caps.ts';
import { enforceBudgets } from '../../use-cases/costs/budgets.ts';
import { addToSpendTotals } from './spend.ts';
import { tallyEvent } from './sums.ts';

type Label = Pick<CostEvent, 'provider' | 'model' | 'costBasis'>;
type EventFields = Label &
  Pick<CostEvent, 'agentId' | 'runId' | 'issueId' | 'origin' | 'idempotencyKey' | 'occurredAt'>;
type RunRef = Pick<Run, 'id' | 'agentId' | 'issueId'>;

/** Books one cost, and stops whatever must stop because of it. */
export async function bookCost(change: Change, fields: EventFields, amounts: Amounts): Promise<CostEvent> {
  change.needCompanyLock();
  const event = await createEvent(change, fields, amounts);
  await enforceLimits(change, fields.agentId);
  return event;
}

/**
 * Brings what is booked for a run's own model use to `usage`, which is its total so far; so a repeat books nothing.
 * A run has one event for each UTC day that it spent on.
 */
export async function bookRunUsage(
  change: Change,
  run: RunRef,
  origin: 'run' | 'assessment',
  usage: Usage,
): Promise<void> {
  change.needCompanyLock();
  const events = await change.db.costEvent.findMany({
    where: { runId: run.id, origin },
    orderBy: { position: 'desc' },
  });
  const growth = excessOver(sumOf(events), usage);
  const refunds = refundsFor(
    events.map((event) => Number(event.costMicros)),
    usage,
  );
  const today = events.find((event) => utcDay(event.occurredAt) === utcDay(change.now));
  for (const [index, event] of events.entries()) {
    const added = event === today ? growth : NO_AMOUNTS;
    await amendEvent(change, event, labelOf(usage), { ...added, costMicros: added.costMicros - (refunds[index] ?? 0) });
  }
  if (!today && !isNothing(growth)) await createEvent(change, fieldsOf(change, run, origin, usage), growth);
  await enforceLimits(change, run.agentId);
}

/** For the total that an HTTP service states at its end, which includes the cost events that it posted as it went. */
export async function bookExcess(change: Change, run: RunRef, total: Usage): Promise<void> {
  const events = await change.db.costEvent.findMany({ where: { runId: run.id, origin: { not: 'assessment' } } });
  const booked = sumOf(events);
  const excess = excessOver(booked, total);
  if (total.costBasis === 'estimated') {
    // Tokens that were posted came with their own price, which the table's must not top up.
    const isPriced = totalTokens(booked) === 0 && booked.costMicros > 0;
    excess.costMicros = isPriced
      ? 0
      : (estimateCostMicros(change.services.settings.prices, total.model ?? '', excess) ?? 0);
  }
  if (!isNothing(excess)) await bookCost(change, fieldsOf(change, run, 'posted', total), excess);
}

function labelOf({ provider, model, costBasis }: Usage): Label {
  return { provider, model: model ?? 'unknown', costBasis };
}

function fieldsOf({ now }: Change, run: RunRef, origin: CostEvent['origin'], usage: Usage): EventFields {
  const { id: runId, agentId, issueId } = run;
  return { ...labelOf(usage), agentId, runId, issueId, origin, idempotencyKey: null, occurredAt: now };
}

async function createEvent(change: Change, fields: EventFields, amounts: Amounts): Promise<CostEvent> {
  const { db, companyId } = change;
  const issue = fields.issueId
    ? await db.issue.findUnique({ where: { id: fields.issueId }, select: { projectId: true, goalId: true } })
    : null;
  const event = await db.costEvent.create({ data: { ...fields, ...amounts, ...issue, companyId } });
  await tallyEvent(db, event.id, +1);
  await addToTotals(change, event, amounts);
  return event;
}

async function amendEvent(change: Change, event: CostEvent, label: Label, added: Amounts): Promise<void> {
  const isRelabelled =
    event.provider !== label.provider || event.model !== label.model || event.costBasis !== label.costBasis;
  if (!isRelabelled && isNothing(added)) return;
  const { db } = change;
  const data: Prisma.CostEventUpdateInput = { ...label };
  for (const kind of AMOUNT_KINDS) data[kind] = { increment: added[kind] };
  await tallyEvent(db, event.id, -1);
  await db.costEvent.updateMany({ where: { id: event.id }, data });
  await tallyEvent(db, event.id, +1);
  await addToTotals(change, event, added);
}

async function addToTotals({ db }: Change, event: CostEvent, amounts: Amounts): Promise<void> {
  await addToSpendTotals(db, event, { costMicros: amounts.costMicros, tokens: totalTokens(amounts) });
  await db.runtimeState.updateMany({
    where: { agentId: event.agentId },
    data: {
      totalInputTokens: { increment: amounts.inputTokens },
      totalCachedInputTokens: { increment: amounts.cachedInputTokens },
      totalOutputTokens: { increment: amounts.outputTokens },
      totalCostMicros: { increment: amounts.costMicros },
    },
  });
}

async function enforceLimits(change: Change, agentId: string): Promise<void> {
  await enforceBudgets(change, agentId);
  await enforceCaps(change, agentId);
}
