import type { Tokens } from '../../core/adapters/protocol.ts';
import type { Usage } from '../../core/contracts/runs.ts';
import { microsFromUsd } from '../../core/costs/money.ts';
import { TOKEN_KINDS, totalTokens } from '../../core/costs/usage.ts';
import { utcDay } from '../../core/time.ts';
import type { CostEvent, Prisma, Run } from '../../prisma/client.ts';
import { enforceCaps } from '../guards/caps.ts';
import type { Change } from '../store/change.ts';
import { enforceBudgets } from './budgets.ts';
import { addToSpendTotals } from './spend.ts';

export type Amounts = Tokens & { costMicros: number };

export const NO_AMOUNTS: Amounts = {
  inputTokens: 0,
  cachedInputTokens: 0,
  cacheWriteTokens: 0,
  outputTokens: 0,
  costMicros: 0,
};

type NewCostEvent = Pick<
  CostEvent,
  'agentId' | 'runId' | 'issueId' | 'origin' | 'provider' | 'model' | 'costBasis' | 'idempotencyKey' | 'occurredAt'
>;

/** Books one cost, and stops whatever must stop because of it. */
export async function bookCost(change: Change, fields: NewCostEvent, amounts: Amounts): Promise<CostEvent> {
  const event = await addAmounts(change, await openEvent(change, fields), amounts);
  await enforceLimits(change, fields.agentId);
  return event;
}

/**
 * Brings what is booked for a run's own model use to `usage`, which is its total so far; so a repeat books nothing.
 * A run has one event for each UTC day that it spent on.
 */
export async function bookRunUsage(
  change: Change,
  run: Pick<Run, 'id' | 'agentId' | 'issueId'>,
  origin: 'run' | 'assessment',
  usage: Usage,
): Promise<void> {
  change.needCompanyLock();
  const { db, now } = change;
  const events = await db.costEvent.findMany({ where: { runId: run.id, origin }, orderBy: { position: 'desc' } });
  const booked = sumOf(events);
  const growth = { ...NO_AMOUNTS };
  for (const kind of TOKEN_KINDS) growth[kind] = Math.max(0, usage[kind] - booked[kind]);
  const costChange = usage.costUsd === null ? 0 : microsFromUsd(usage.costUsd) - booked.costMicros;
  growth.costMicros = Math.max(0, costChange);

  const description = { provider: usage.provider, model: usage.model ?? 'unknown', costBasis: usage.costBasis };
  if (totalTokens(growth) > 0 || growth.costMicros > 0) {
    const today = events.find((event) => utcDay(event.occurredAt) === utcDay(now));
    const place = {
      agentId: run.agentId,
      runId: run.id,
      issueId: run.issueId,
      origin,
      idempotencyKey: null,
      occurredAt: now,
    };
    await addAmounts(change, today ?? (await openEvent(change, { ...place, ...description })), growth);
  }
  await refund(change, events, -costChange);
  if (events.some((event) => event.costBasis !== description.costBasis || event.model !== description.model)) {
    await db.costEvent.updateMany({ where: { runId: run.id, origin }, data: description });
  }
  await enforceLimits(change, run.agentId);
}

export function sumOf(events: CostEvent[]): Amounts {
  const sum = { ...NO_AMOUNTS };
  for (const event of events) for (const key of [...TOKEN_KINDS, 'costMicros'] as const) sum[key] += Number(event[key]);
  return sum;
}

/** A reported figure below the estimate comes off the newest events first, so that none turns negative. */
async function refund(change: Change, newestFirst: CostEvent[], micros: number): Promise<void> {
  let left = micros;
  for (const event of newestFirst) {
    if (left <= 0) return;
    const part = Math.min(left, Number(event.costMicros));
    await addAmounts(change, event, { ...NO_AMOUNTS, costMicros: -part });
    left -= part;
  }
}

async function openEvent(change: Change, fields: NewCostEvent): Promise<CostEvent> {
  change.needCompanyLock();
  const { db, companyId } = change;
  const issue = fields.issueId
    ? await db.issue.findUnique({ where: { id: fields.issueId }, select: { projectId: true, goalId: true } })
    : null;
  return db.costEvent.create({ data: { ...fields, ...issue, companyId } });
}

async function addAmounts({ db }: Change, event: CostEvent, amounts: Amounts): Promise<CostEvent> {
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
  const data: Prisma.CostEventUpdateInput = {};
  for (const key of [...TOKEN_KINDS, 'costMicros'] as const) data[key] = { increment: amounts[key] };
  return db.costEvent.update({ where: { id: event.id }, data });
}

async function enforceLimits(change: Change, agentId: string): Promise<void> {
  await enforceBudgets(change, agentId);
  await enforceCaps(change, agentId);
}
