import type { ReplyTokens } from '../adapters/protocol.ts';

/** US dollars per million tokens, which equals micro-dollars per token. */
export interface Rates {
  input: number;
  cachedInput: number;
  /** For a cache that lasts five minutes. */
  cacheWrite: number;
  cacheWrite1h: number;
  output: number;
  reasoning: number;
}

type StatedRates = Pick<Rates, 'input' | 'output'> & Partial<Rates>;

/** A model's entry in a price list. */
export type Price = StatedRates & { longContext?: StatedRates & { aboveTokens: number } };

/** Gives the rates of a request from its whole input, cached tokens included. */
export type Pricing = (inputTokens: number) => Rates;

export function withDefaults({ input, output, cachedInput = input, cacheWrite = input, ...rest }: StatedRates): Rates {
  const { cacheWrite1h = cacheWrite, reasoning = output } = rest;
  return { input, cachedInput, cacheWrite, cacheWrite1h, output, reasoning };
}

export function pricingOf(price: Price): Pricing {
  const { longContext } = price;
  return (inputTokens) => withDefaults(longContext && inputTokens > longContext.aboveTokens ? longContext : price);
}

/** The size of the request that a reply answered. */
export function wholeInputOf({ inputTokens, cachedInputTokens, cacheWriteTokens }: ReplyTokens): number {
  return inputTokens + cachedInputTokens + cacheWriteTokens;
}

/** The result is not rounded, so that the sum of many cheap replies is exact. */
export function costMicrosAt(rates: Rates, tokens: ReplyTokens): number {
  const cacheWrite1hTokens = Math.min(tokens.cacheWrite1hTokens ?? 0, tokens.cacheWriteTokens);
  const reasoningTokens = Math.min(tokens.reasoningTokens ?? 0, tokens.outputTokens);
  return (
    tokens.inputTokens * rates.input +
    tokens.cachedInputTokens * rates.cachedInput +
    (tokens.cacheWriteTokens - cacheWrite1hTokens) * rates.cacheWrite +
    cacheWrite1hTokens * rates.cacheWrite1h +
    (tokens.outputTokens - reasoningTokens) * rates.output +
    reasoningTokens * rates.reasoning
  );
}
