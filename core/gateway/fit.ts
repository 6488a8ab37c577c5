// Decides whether a request may be sent, from its worst cost and the room that its limits leave.

import { isReached, type LimitState } from '../costs/limits.ts';
import { type PriceTable, ratesOf } from '../costs/prices.ts';
import type { ModelRequest } from './request.ts';

/** A shorter reply would too often end in the middle of a tool call. */
export const LEAST_OUTPUT_TOKENS = 4096;

export interface WorstCase {
  inputTokens: number;
  outputTokens: number;
  costMicros: number;
}

export type Fit =
  | { kind: 'send'; outputLimit: number; worstCase: WorstCase }
  | { kind: 'wait' }
  | { kind: 'refuse'; limits: LimitState[] };

/** What a request uses of a limit: `fixed`, and `perToken` for each token of its output limit. */
type Demand = Record<LimitState['unit'], { fixed: number; perToken: number }>;

/** A model with no price uses nothing of a limit in money. */
function demandOf(prices: PriceTable, { model, inputBound, asksForLongCache, output }: ModelRequest): Demand {
  const tokens = { fixed: inputBound, perToken: output.replyCount };
  const rates = ratesOf(prices, model, inputBound);
  if (!rates) return { tokens, micros: { fixed: 0, perToken: 0 } };
  const inputRate = Math.max(
    rates.input,
    rates.cachedInput,
    rates.cacheWrite,
    asksForLongCache ? rates.cacheWrite1h : 0,
  );
  const perToken = Math.max(rates.output, rates.reasoning) * output.replyCount;
  return { tokens, micros: { fixed: Math.ceil(inputBound * inputRate), perToken } };
}

export function fitRequest(prices: PriceTable, request: ModelRequest, limits: LimitState[]): Fit {
  const reached = limits.filter(isReached);
  if (reached.length > 0) return { kind: 'refuse', limits: reached };

  const demand = demandOf(prices, request);
  /** The highest output limit that fits. It is negative if even the input does not fit. */
  function affordable({ unit, size, spent, reserved }: LimitState): number {
    const { fixed, perToken } = demand[unit];
    const left = size - spent - reserved - fixed;
    if (perToken > 0) return Math.floor(left / perToken);
    return fixed === 0 || left >= 0 ? Number.POSITIVE_INFINITY : -1;
  }

  const { limit: wanted, floor, replyCount } = request.output;
  const tight = limits.filter((limit) => affordable(limit) < wanted);
  if (tight.some(({ reserved }) => reserved > 0)) return { kind: 'wait' };
  const tooTight = tight.filter((limit) => affordable(limit) < Math.max(LEAST_OUTPUT_TOKENS, floor));
  if (tooTight.length > 0) return { kind: 'refuse', limits: tooTight };

  const outputLimit = Math.min(wanted, ...tight.map(affordable));
  const costMicros = demand.micros.fixed + Math.ceil(outputLimit * demand.micros.perToken);
  const worstCase = { inputTokens: request.inputBound, outputTokens: outputLimit * replyCount, costMicros };
  return { kind: 'send', outputLimit, worstCase };
}
