import { randomUUID } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import type { Usage } from '../../../core/contracts/runs.ts';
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
import { found } from '../../../core/errors.ts';
import type { Policy } from '../../../core/policy.ts';
import { policyOf } from '../../../core/policy.ts';
import { utcDay, utcMonth } from '../../../core/time.ts';
import type { CostEvent, Run } from '../../../prisma/client.ts';
import { sql } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';
import type { Budgeted, BudgetStandings, Total } from './spend.ts';
import { standingsOf } from './spend.ts';
import { addToSums } from './sums.ts';

type Label = Pick<CostEvent, 'provider' | 'model' | 'costBasis'>;
type EventFields = Label &
  Pick<CostEvent, 'id' | 'agentId' | 'runId' | 'issueId' | 'origin' | 'idempotencyKey' | 'occurredAt'>;
export type RunRef = Pick<Run, 'id' | 'agentId' | 'issueId'>;

/** Where the agent stands after a booking. The caller enforces the limits. */
export interface Booking {
  agentId: string;
  standings: BudgetStandings;
  caps: Policy['caps'];
}

/**
 * Adds `amounts` to a cost event, which is created if it is new, and to every total that depends on it. It is one
 * statement, so concurrent bookings need no lock on the company. Rows are written in a fixed order to avoid deadlocks.
 */
export async function bookCost(
  { runStatement, companyId, now }: Change,
  event: EventFields,
  amounts: Amounts,
): Promise<Booking> {
  const { id, agentId, issueId, occurredAt } = event;
  const { inputTokens, cachedInputTokens, cacheWriteTokens, outputTokens, costMicros } = amounts;
  const [booked] = await runStatement<Budgeted & { runtimeConfig: unknown; company: Budgeted; totals: Total[] }>(sql`
    WITH event AS (
      INSERT INTO cost_events AS old (id, company_id, agent_id, run_id, issue_id, project_id, goal_id, origin, provider, model, cost_basis,
        idempotency_key, occurred_at, input_tokens, cached_input_tokens, cache_write_tokens, output_tokens, cost_micros)
      VALUES (${id}, ${companyId}, ${agentId}, ${event.runId}, ${issueId}, (SELECT project_id FROM issues WHERE id = ${issueId}),
        (SELECT goal_id FROM issues WHERE id = ${issueId}), ${event.origin}, ${event.provider}, ${event.model}, ${event.costBasis},
        ${event.idempotencyKey}, ${occurredAt}, ${inputTokens}, ${cachedInputTokens}, ${cacheWriteTokens}, ${outputTokens}, ${costMicros})
      ON CONFLICT (id) DO UPDATE SET provider = excluded.provider, model = excluded.model, cost_basis = excluded.cost_basis,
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
    ), totals AS (
      INSERT INTO spend_totals AS old (company_id, owner_id, period, cost_micros, tokens)
      SELECT ${companyId}::uuid, owner_id, period, ${costMicros}::bigint, ${totalTokens(amounts)}::bigint
      FROM unnest(${[agentId, companyId]}::uuid[]) owner_id, unnest(${[utcMonth(occurredAt), utcDay(occurredAt)]}::text[]) period
      ORDER BY owner_id, period
      ON CONFLICT (owner_id, period) DO UPDATE SET cost_micros = old.cost_micros + excluded.cost_micros, tokens = old.tokens + excluded.tokens
      RETURNING owner_id AS "ownerId", period, cost_micros AS "costMicros"
    )
    SELECT a.id, a.budget_monthly_cents AS "budgetMonthlyCents", a.runtime_config AS "runtimeConfig",
      json_build_object('id', c.id, 'budgetMonthlyCents', c.budget_monthly_cents) AS company,
      (SELECT coalesce(json_agg(totals), '[]') FROM totals WHERE period = ${utcMonth(now)}) AS totals
    FROM agents a JOIN companies c ON c.id = a.company_id WHERE a.id = ${agentId}`);
  const agent = found(booked, 'agent', agentId);
  return { agentId, standings: standingsOf(agent, agent.company, agent.totals), caps: policyOf(agent).caps };
}

/**
 * Makes the costs of a run's own model use equal to `usage`, its total so far. A repeat books nothing and returns
 * undefined. A run has one cost event for each UTC day on which it spent.
 */
export async function bookRunUsage(
  change: Change,
  run: RunRef,
  origin: 'run' | 'assessment',
  usage: Usage,
): Promise<Booking | undefined> {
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
  const label = labelOf(usage);
  let booking: Booking | undefined;
  // Oldest first, so that the last booking has this month's totals.
  for (const [index, event] of [...events.entries()].reverse()) {
    const grown = event === today ? growth : NO_AMOUNTS;
    const added = { ...grown, costMicros: grown.costMicros - (refunds[index] ?? 0) };
    const isRelabelled = !isDeepStrictEqual(labelOf(event), label);
    if (isRelabelled || !isNothing(added)) booking = await bookCost(change, { ...event, ...label }, added);
  }
  return today || isNothing(growth) ? booking : bookCost(change, newEventOf(change, run, origin, usage), growth);
}

/** Books the total that an HTTP service states at its end, less the cost events that it has already posted. */
export async function bookExcess(change: Change, run: RunRef, total: Usage): Promise<Booking | undefined> {
  const booked = sumOf(await change.db.costEvent.findMany({ where: { runId: run.id, origin: { not: 'assessment' } } }));
  const excess = excessOver(booked, total);
  if (total.costBasis === 'estimated') {
    // Posted tokens came with their own price, so the price table must not add to it.
    const isPriced = totalTokens(booked) === 0 && booked.costMicros > 0;
    const { prices } = change.services.settings;
    excess.costMicros = isPriced ? 0 : (estimateCostMicros(prices, total.model ?? '', excess) ?? 0);
  }
  return isNothing(excess) ? undefined : bookCost(change, newEventOf(change, run, 'posted', total), excess);
}

function labelOf({ provider, model, costBasis }: Pick<Usage, keyof Label>): Label {
  return { provider, model: model ?? 'unknown', costBasis };
}

function newEventOf({ now }: Change, run: RunRef, origin: CostEvent['origin'], usage: Usage): EventFields {
  const { id: runId, agentId, issueId } = run;
  return {
    ...labelOf(usage),
    id: randomUUID(),
    agentId,
    runId,
    issueId,
    origin,
    idempotencyKey: null,
    occurredAt: now,
  };
}
