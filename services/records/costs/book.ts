import { randomUUID } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import type { Usage } from '../../../core/contracts/runs.ts';
import { EVER, quarterOf } from '../../../core/costs/periods.ts';
import { estimateCostMicros } from '../../../core/costs/prices.ts';
import {
  type Amounts,
  excessOver,
  isNothing,
  NO_AMOUNTS,
  refundsFor,
  sumOf,
  totalTokens,
} from '../../../core/costs/usage.ts';
import { utcDay, utcMonth } from '../../../core/time.ts';
import type { CostEvent, Run } from '../../../prisma/client.ts';
import { sql } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';
import { addToSums } from './sums.ts';

type Label = Pick<CostEvent, 'provider' | 'model' | 'costBasis' | 'isPriceGuessed'>;
export type EventFields = Label &
  Pick<CostEvent, 'id' | 'agentId' | 'runId' | 'issueId' | 'origin' | 'occurredAt'> &
  Partial<Pick<CostEvent, 'idempotencyKey' | 'postedBy' | 'isUsageEstimated' | 'voidedAt'>>;
export type RunRef = Pick<Run, 'id' | 'agentId' | 'issueId'>;

/**
 * Adds `amounts` to a cost event, which is created if it is new, and to every total that depends on it. It is one
 * statement, so concurrent bookings need no lock on the company. Rows are written in a fixed order to avoid deadlocks.
 * The caller enforces the limits.
 */
export async function bookCost(
  { runStatement, companyId, now }: Change,
  event: EventFields,
  amounts: Amounts,
): Promise<void> {
  const { id, agentId, issueId, occurredAt } = event;
  const { inputTokens, cachedInputTokens, cacheWriteTokens, outputTokens, costMicros } = amounts;
  const totals = [
    ...[companyId, agentId].flatMap((owner) => [utcMonth, utcDay].map((nameOf) => [owner, nameOf(occurredAt)])),
    [companyId, quarterOf(occurredAt)],
    ...(issueId ? [[issueId, EVER]] : []),
  ];
  await runStatement(sql`
    WITH event AS (
      INSERT INTO cost_events AS old (id, company_id, agent_id, run_id, issue_id, project_id, goal_id, origin, provider, model, cost_basis,
        is_price_guessed, is_usage_estimated, idempotency_key, posted_by, occurred_at, voided_at,
        input_tokens, cached_input_tokens, cache_write_tokens, output_tokens, cost_micros)
      VALUES (${id}, ${companyId}, ${agentId}, ${event.runId}, ${issueId}, (SELECT project_id FROM issues WHERE id = ${issueId}),
        (SELECT goal_id FROM issues WHERE id = ${issueId}), ${event.origin}, ${event.provider}, ${event.model}, ${event.costBasis},
        ${event.isPriceGuessed}, ${event.isUsageEstimated ?? false}, ${event.idempotencyKey}, ${event.postedBy}, ${occurredAt}, ${event.voidedAt},
        ${inputTokens}, ${cachedInputTokens}, ${cacheWriteTokens}, ${outputTokens}, ${costMicros})
      ON CONFLICT (id) DO UPDATE SET provider = excluded.provider, model = excluded.model, cost_basis = excluded.cost_basis,
        is_price_guessed = excluded.is_price_guessed, is_usage_estimated = excluded.is_usage_estimated, voided_at = excluded.voided_at,
        input_tokens = old.input_tokens + excluded.input_tokens, cached_input_tokens = old.cached_input_tokens + excluded.cached_input_tokens,
        cache_write_tokens = old.cache_write_tokens + excluded.cache_write_tokens, output_tokens = old.output_tokens + excluded.output_tokens,
        cost_micros = old.cost_micros + excluded.cost_micros
      RETURNING *
    ), sums AS (
      ${addToSums(sql`SELECT *, 1 AS sign FROM event UNION ALL SELECT *, -1 FROM cost_events WHERE id = ${id}`)}
    ), runtime_state AS (
      UPDATE agent_runtime_state SET updated_at = ${now}, total_input_tokens = total_input_tokens + ${inputTokens},
        total_cached_input_tokens = total_cached_input_tokens + ${cachedInputTokens},
        total_output_tokens = total_output_tokens + ${outputTokens}, total_cost_micros = total_cost_micros + ${costMicros}
      WHERE agent_id = ${agentId}
    )
    INSERT INTO spend_totals AS old (company_id, owner_id, period, cost_micros, tokens)
    SELECT ${companyId}::uuid, (total->>0)::uuid, total->>1, ${costMicros}::bigint, ${totalTokens(amounts)}::bigint
    FROM jsonb_array_elements(${JSON.stringify(totals)}::jsonb) total
    ON CONFLICT (owner_id, period) DO UPDATE SET cost_micros = old.cost_micros + excluded.cost_micros, tokens = old.tokens + excluded.tokens`);
}

/**
 * Makes the costs of a run's own model use equal to `usage`, its total so far. A repeat books nothing and returns
 * false. A run has one cost event for each UTC day and issue on which it spent.
 */
export async function bookRunUsage(
  change: Change,
  run: RunRef,
  origin: 'run' | 'assessment',
  usage: Usage,
): Promise<boolean> {
  const events = await change.db.costEvent.findMany({
    where: { runId: run.id, origin },
    orderBy: { position: 'desc' },
  });
  const growth = excessOver(sumOf(events), usage);
  const refunds = refundsFor(
    events.map((event) => Number(event.costMicros)),
    usage,
  );
  const current = events.find(
    ({ occurredAt, issueId }) => utcDay(occurredAt) === utcDay(change.now) && issueId === run.issueId,
  );
  const label = labelOf(usage);
  const bookings = events.flatMap((event, index): [EventFields, Amounts][] => {
    const grown = event === current ? growth : NO_AMOUNTS;
    const added = { ...grown, costMicros: grown.costMicros - (refunds[index] ?? 0) };
    return isNothing(added) && isDeepStrictEqual(labelOf(event), label) ? [] : [[{ ...event, ...label }, added]];
  });
  if (!current && !isNothing(growth)) bookings.push([newEventOf(change, run, origin, usage), growth]);
  for (const [event, amounts] of bookings) await bookCost(change, event, amounts);
  return bookings.length > 0;
}

/** Books the total that an HTTP service states at its end, less the cost events that its run already has. */
export async function bookExcess(change: Change, run: RunRef, total: Usage): Promise<void> {
  const booked = sumOf(await change.db.costEvent.findMany({ where: { runId: run.id, origin: { not: 'assessment' } } }));
  const excess = excessOver(booked, total);
  if (total.costBasis === 'estimated') {
    // Posted tokens came with their own price, so the price table must not add to it.
    const isPriced = totalTokens(booked) === 0 && booked.costMicros > 0;
    const { prices } = change.services.settings;
    excess.costMicros = isPriced ? 0 : (estimateCostMicros(prices, total.model ?? '', excess) ?? 0);
  }
  if (!isNothing(excess)) await bookCost(change, newEventOf(change, run, 'posted', total), excess);
}

function labelOf({ provider, model, costBasis, isPriceGuessed }: Usage | Label): Label {
  return { provider, model: model ?? 'unknown', costBasis, isPriceGuessed: isPriceGuessed ?? false };
}

function newEventOf({ now }: Change, run: RunRef, origin: CostEvent['origin'], usage: Usage): EventFields {
  const { id: runId, agentId, issueId } = run;
  return { ...labelOf(usage), id: randomUUID(), agentId, runId, issueId, origin, occurredAt: now };
}
