// What to book for one request.

import type { Reply } from '../adapters/protocol.ts';
import type { Usage } from '../contracts/runs.ts';
import { microsFromUsd } from '../costs/money.ts';
import { estimateCost, type PriceTable, priceStatusOf } from '../costs/prices.ts';
import { type Amounts, NO_AMOUNTS, sumOf } from '../costs/usage.ts';
import type { WorstCase } from './fit.ts';
import type { StatedUsage } from './wire-format.ts';

/** Anthropic and OpenAI both charge $10 for a thousand searches. */
const WEB_SEARCH_MICROS = 10_000;

export interface Bill extends Amounts {
  model: string;
  costBasis: Usage['costBasis'];
  isPriceGuessed: boolean;
  isUsageEstimated: boolean;
}

export function billOf(prices: PriceTable, model: string, usage: StatedUsage, isUsageEstimated: boolean): Bill {
  const replies = usage.parts.map((part): Reply => ({ ...part, model: part.model ?? model }));
  const bill = { ...sumOf(replies.map((reply) => ({ ...reply, costMicros: 0 }))), model, isUsageEstimated };
  if (usage.costUsd !== undefined)
    return { ...bill, costMicros: microsFromUsd(usage.costUsd), costBasis: 'reported', isPriceGuessed: false };
  const estimate = estimateCost(prices, bill, replies);
  if (!estimate) return { ...bill, costBasis: 'unknown', isPriceGuessed: false };
  const costMicros = microsFromUsd(estimate.costUsd) + (usage.webSearches ?? 0) * WEB_SEARCH_MICROS;
  return { ...bill, costMicros, costBasis: 'estimated', isPriceGuessed: estimate.isGuessed };
}

/** For a request that was sent, when nothing is known of its reply. Only the worst case keeps the budget safe. */
export function worstBill(
  prices: PriceTable,
  model: string,
  { inputTokens, outputTokens, costMicros }: WorstCase,
): Bill {
  const status = priceStatusOf(prices, model);
  const amounts = { ...NO_AMOUNTS, inputTokens, outputTokens, costMicros };
  const costBasis = status === 'unknown' ? 'unknown' : 'estimated';
  return { ...amounts, model, costBasis, isPriceGuessed: status === 'guessed', isUsageEstimated: true };
}
