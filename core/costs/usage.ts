import type { Tokens, UsageReport } from '../adapters/protocol.ts';
import type { Usage } from '../contracts/runs.ts';
import { microsFromUsd, usdFromMicros } from './money.ts';
import { estimateCostMicros, type PriceTable } from './prices.ts';

export const TOKEN_KINDS = ['inputTokens', 'cachedInputTokens', 'cacheWriteTokens', 'outputTokens'] as const;

export function totalTokens(tokens: Tokens): number {
  return TOKEN_KINDS.reduce((sum, kind) => sum + tokens[kind], 0);
}

/** Uses the reported cost, or else the price table. Without either, the cost is unknown, not zero. */
export function priceUsage(report: UsageReport, prices: PriceTable): Usage {
  if (typeof report.costUsd === 'number')
    return { ...report, costUsd: usdFromMicros(microsFromUsd(report.costUsd)), costBasis: 'reported' };
  const micros = report.model === null ? null : estimateCostMicros(prices, report.model, report);
  return micros === null
    ? { ...report, costUsd: null, costBasis: 'unknown' }
    : { ...report, costUsd: usdFromMicros(micros), costBasis: 'estimated' };
}
