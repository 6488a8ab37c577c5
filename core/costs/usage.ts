import type { Tokens, UsageReport } from '../adapters/protocol.ts';
import type { Usage } from '../contracts/runs.ts';
import { microsFromUsd, usdFromMicros } from './money.ts';
import { estimateCost, type PriceTable } from './prices.ts';

export const TOKEN_KINDS = ['inputTokens', 'cachedInputTokens', 'cacheWriteTokens', 'outputTokens'] as const;

export function totalTokens(tokens: Tokens): number {
  return TOKEN_KINDS.reduce((sum, kind) => sum + tokens[kind], 0);
}

/** Uses the reported cost, or else the price table. Without either, the cost is unknown, not zero. */
export function priceUsage({ estimate: given, replies, ...report }: UsageReport, prices: PriceTable): Usage {
  if (typeof report.costUsd === 'number')
    return { ...report, costUsd: usdFromMicros(microsFromUsd(report.costUsd)), costBasis: 'reported' };
  const estimate = given ?? estimateCost(prices, report, replies);
  if (!estimate) return { ...report, costUsd: null, costBasis: 'unknown' };
  return {
    ...report,
    costUsd: estimate.costUsd,
    costBasis: 'estimated',
    ...(estimate.isGuessed && { isPriceGuessed: true }),
  };
}

export type Amounts = Tokens & { costMicros: number };

const AMOUNT_KINDS = [...TOKEN_KINDS, 'costMicros'] as const;

export const NO_AMOUNTS: Amounts = {
  inputTokens: 0,
  cachedInputTokens: 0,
  cacheWriteTokens: 0,
  outputTokens: 0,
  costMicros: 0,
};

export function sumOf(parts: Record<(typeof AMOUNT_KINDS)[number], number | bigint>[]): Amounts {
  const sum = { ...NO_AMOUNTS };
  for (const part of parts) for (const kind of AMOUNT_KINDS) sum[kind] += Number(part[kind]);
  return sum;
}

/** What must be added to `from` to give `to`. */
export function differenceOf(to: Amounts, from: Amounts): Amounts {
  const difference = { ...NO_AMOUNTS };
  for (const kind of AMOUNT_KINDS) difference[kind] = to[kind] - from[kind];
  return difference;
}

export function isNothing(amounts: Amounts): boolean {
  return AMOUNT_KINDS.every((kind) => amounts[kind] === 0);
}

/** The part of `total` that is not booked yet. */
export function excessOver(booked: Amounts, total: Usage): Amounts {
  const stated = { ...total, costMicros: microsFromUsd(total.costUsd ?? 0) };
  const excess = { ...NO_AMOUNTS };
  for (const kind of AMOUNT_KINDS) excess[kind] = Math.max(0, stated[kind] - booked[kind]);
  return excess;
}

/**
 * How much to subtract from each of a run's costs, newest first, so that they add up to `total`. Only a reported total
 * causes refunds. An estimate can drop when a list price changes during the run, and earlier replies keep their price.
 */
export function refundsFor(costsMicros: number[], total: Usage): number[] {
  const bookedMicros = costsMicros.reduce((sum, micros) => sum + micros, 0);
  let left = total.costBasis === 'reported' ? Math.max(0, bookedMicros - microsFromUsd(total.costUsd ?? 0)) : 0;
  return costsMicros.map((micros) => {
    const refund = Math.min(left, micros);
    left -= refund;
    return refund;
  });
}
