// The two transactions of a request: one reserves its worst cost, and one books its true cost.

import { randomUUID } from 'node:crypto';
import type { LimitState } from '../../../core/costs/limits.ts';
import { differenceOf, isNothing, NO_AMOUNTS, sumOf } from '../../../core/costs/usage.ts';
import type { Bill } from '../../../core/gateway/bill.ts';
import { type Fit, fitRequest } from '../../../core/gateway/fit.ts';
import type { ModelRequest } from '../../../core/gateway/request.ts';
import type { Change } from '../../base/change.ts';
import { bookCost } from '../../records/costs/book.ts';
import { limitsOn, markSpent, readLimits } from '../../records/costs/limits.ts';
import { type NewReservation, removeReservation, storeReservation } from '../../records/costs/reservations.ts';
import { noteOnTimeline } from '../../records/runs/timeline.ts';
import { enforceLimits, enforceLimitsAfter } from '../costs/enforce.ts';
import type { GatewayAccess } from './access.ts';

export interface Permit {
  kind: 'send';
  reservation: NewReservation;
  outputLimit: number;
}

/** The change must hold the agent's lock. */
export async function reserve(
  change: Change,
  access: GatewayAccess,
  request: ModelRequest,
): Promise<Permit | Exclude<Fit, { kind: 'send' }>> {
  const { companyId, agentId, runId, issueId, provider } = access;
  const limits = await limitsOn(change, access);
  // Agents share these limits, so one at a time may see their room and take from it.
  if (limits.some(({ ownerId }) => ownerId !== agentId && ownerId !== runId)) await change.lock(`spend ${companyId}`);
  const states = await readLimits(change, limits);
  const fit = fitRequest(change.services.settings.prices, request, states);
  if (fit.kind === 'refuse') await countAsSpent(change, access, states, fit.limits);
  if (fit.kind !== 'send') return fit;

  const { outputLimit, worstCase } = fit;
  const { model } = request;
  const reservation = { id: randomUUID(), companyId, agentId, runId, issueId, provider, model, ...worstCase };
  await storeReservation(change, reservation);
  if (outputLimit < request.output.limit)
    noteOnTimeline(change, runId, `A limit is nearly spent, so this reply may have at most ${outputLimit} tokens.`);
  return { kind: 'send', reservation, outputLimit };
}

async function countAsSpent(
  change: Change,
  access: GatewayAccess,
  all: LimitState[],
  spent: LimitState[],
): Promise<void> {
  // A run's cap ends with its run, so it needs no mark.
  for (const limit of spent) if (limit.name !== 'run_cap' && !limit.isMarkedSpent) await markSpent(change, limit);
  const marked = all.map((limit) => (spent.includes(limit) ? { ...limit, isMarkedSpent: true } : limit));
  await enforceLimits(change, access, marked);
}

/**
 * Replaces a reservation with its bill, or with nothing. It is safe to repeat. If the reservation has lapsed and was
 * booked at its worst case, this corrects that cost.
 */
export async function settle(change: Change, reservation: NewReservation, bill: Bill | undefined): Promise<void> {
  const { id, agentId, runId, issueId, provider } = reservation;
  const wasHeld = await removeReservation(change, id);
  const earlier = wasHeld ? null : await change.db.costEvent.findUnique({ where: { id } });
  const label = bill ?? earlier;
  const added = differenceOf(bill ?? NO_AMOUNTS, sumOf(earlier ? [earlier] : []));
  if (!label || earlier?.voidedAt || isNothing(added)) return;
  const occurredAt = earlier?.occurredAt ?? change.now;
  const event = { ...label, id, agentId, runId, issueId, provider, origin: 'gateway', occurredAt } as const;
  await bookCost(change, event, added);
  await enforceLimitsAfter(change, event);
}
