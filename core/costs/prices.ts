import { z } from 'zod';
import type { Tokens } from '../adapters/protocol.ts';

const usdPerMillionTokens = z.number('Give a price in US dollars per million tokens.').min(0);

const priceSchema = z.strictObject({
  input: usdPerMillionTokens,
  /** This and `cacheWrite` default to the input price. */
  cachedInput: usdPerMillionTokens.optional(),
  cacheWrite: usdPerMillionTokens.optional(),
  output: usdPerMillionTokens,
});

/** Prices by model name. The operator's entries override `BUILT_IN_PRICES`. */
export const priceTableSchema = z
  .record(z.string().trim().min(1), priceSchema)
  .transform((table) =>
    Object.fromEntries(Object.entries(table).map(([model, price]) => [model.toLowerCase(), price])),
  );

type Price = z.infer<typeof priceSchema>;
export type PriceTable = Readonly<Record<string, Price>>;

// From Pydantic's genai-prices 0.4.0 (PyPI), read on 2026-12-21. These are the standard rates. Long contexts, fast
// modes and long-lived caches cost more, but a run's totals do not show them.
export const BUILT_IN_PRICES: PriceTable = {
  'claude-fable-5': { input: 10, cachedInput: 1, cacheWrite: 12.5, output: 50 },
  'claude-fable-5-1': { input: 10, cachedInput: 0.25, cacheWrite: 12.5, output: 50 },
  'claude-fable-5-2': { input: 8, cachedInput: 0.2, cacheWrite: 10, output: 40 },
  'claude-haiku-4-5': { input: 1, cachedInput: 0.1, cacheWrite: 1.25, output: 5 },
  'claude-haiku-5-5': { input: 0.1, cachedInput: 0.01, cacheWrite: 0.125, output: 0.5 },
  'claude-mythos-5-2': { input: 8, cachedInput: 0.2, cacheWrite: 10, output: 40 },
  'claude-opus-4-0': { input: 15, cachedInput: 1.5, cacheWrite: 18.75, output: 75 },
  'claude-opus-4-1': { input: 15, cachedInput: 1.5, cacheWrite: 18.75, output: 75 },
  'claude-opus-4-5': { input: 5, cachedInput: 0.5, cacheWrite: 6.25, output: 25 },
  'claude-opus-4-6': { input: 5, cachedInput: 0.5, cacheWrite: 6.25, output: 25 },
  'claude-opus-4-7': { input: 5, cachedInput: 0.5, cacheWrite: 6.25, output: 25 },
  'claude-opus-4-8': { input: 5, cachedInput: 0.5, cacheWrite: 6.25, output: 25 },
  'claude-opus-5': { input: 5, cachedInput: 0.5, cacheWrite: 6.25, output: 25 },
  'claude-opus-5-5': { input: 4, cachedInput: 0.2, cacheWrite: 5, output: 20 },
  'claude-sonnet-4-0': { input: 3, cachedInput: 0.3, cacheWrite: 3.75, output: 15 },
  'claude-sonnet-4-5': { input: 3, cachedInput: 0.3, cacheWrite: 3.75, output: 15 },
  'claude-sonnet-4-6': { input: 3, cachedInput: 0.3, cacheWrite: 3.75, output: 15 },
  'claude-sonnet-5': { input: 2, cachedInput: 0.2, cacheWrite: 2.5, output: 10 },
  'claude-sonnet-5-5': { input: 2, cachedInput: 0.1, cacheWrite: 2.5, output: 10 },
  'gpt-5': { input: 1.25, cachedInput: 0.125, output: 10 },
  'gpt-5-codex': { input: 1.25, cachedInput: 0.125, output: 10 },
  'gpt-5-mini': { input: 0.25, cachedInput: 0.025, output: 2 },
  'gpt-5-nano': { input: 0.05, cachedInput: 0.005, output: 0.4 },
  'gpt-5.1': { input: 1.25, cachedInput: 0.125, output: 10 },
  'gpt-5.1-codex': { input: 1.25, cachedInput: 0.125, output: 10 },
  'gpt-5.1-codex-max': { input: 1.25, cachedInput: 0.125, output: 10 },
  'gpt-5.1-codex-mini': { input: 0.25, cachedInput: 0.025, output: 2 },
  'gpt-5.2': { input: 1.75, cachedInput: 0.175, output: 14 },
  'gpt-5.2-codex': { input: 1.75, cachedInput: 0.175, output: 14 },
  'gpt-5.3-codex': { input: 1.75, cachedInput: 0.175, output: 14 },
  'gpt-5.4': { input: 2.5, cachedInput: 0.25, output: 15 },
  'gpt-5.4-mini': { input: 0.75, cachedInput: 0.075, output: 4.5 },
  'gpt-5.4-nano': { input: 0.2, cachedInput: 0.02, output: 1.25 },
  'gpt-5.5': { input: 5, cachedInput: 0.5, output: 30 },
  'gpt-5.6-luna': { input: 0.2, cachedInput: 0.02, cacheWrite: 0.25, output: 1.2 },
  'gpt-5.6-sol': { input: 5, cachedInput: 0.5, cacheWrite: 6.25, output: 30 },
  'gpt-5.6-terra': { input: 2, cachedInput: 0.2, cacheWrite: 2.5, output: 12 },
  'gpt-6-astra': { input: 10, cachedInput: 1, cacheWrite: 12.5, output: 50 },
  'gpt-6-luna': { input: 0.1, cachedInput: 0.01, cacheWrite: 0.125, output: 0.5 },
  'gpt-6-sol': { input: 2, cachedInput: 0.2, cacheWrite: 2.5, output: 10 },
  'gpt-6.1-sol': { input: 2, cachedInput: 0.1, cacheWrite: 2.5, output: 10 },
  'gpt-6.1-terra': { input: 1, cachedInput: 0.05, cacheWrite: 1.25, output: 5 },
  'gpt-6.2-astra': { input: 8, cachedInput: 0.4, cacheWrite: 10, output: 40 },
  'gpt-6.2-sol': { input: 2, cachedInput: 0.1, cacheWrite: 2.5, output: 10 },
  'gpt-6.3-astra': { input: 8, cachedInput: 0.4, cacheWrite: 10, output: 40 },
  o3: { input: 2, cachedInput: 0.5, output: 8 },
  'o4-mini': { input: 1.1, cachedInput: 0.275, output: 4.4 },
};

/** What gateways and cloud providers add to a model's name, in the order of removal. */
const NAME_AFFIXES = [
  /\[\w+\]$/, // claude-opus-5-5[1m]
  /^.*\//, // openrouter/openai/gpt-5.5
  /^([a-z-]+\.)?(anthropic|openai)\./, // us.anthropic.claude-opus-5-5
  /-v\d+(:\d+)?$/, // claude-haiku-4-5-20251001-v1:0
  /[-@]\d{4}-?\d{2}-?\d{2}$/, // gpt-5.5-2026-04-23, claude-haiku-4-5@20251001
];

/** The most specific name wins, so an operator can set a separate price for one gateway or model snapshot. */
function findPrice(table: PriceTable, model: string): Price | undefined {
  let name = model.trim().toLowerCase();
  for (const affix of NAME_AFFIXES) {
    if (Object.hasOwn(table, name)) break;
    name = name.replace(affix, '');
  }
  return Object.hasOwn(table, name) ? table[name] : undefined;
}

/** Returns null for a model that is not in the table. */
export function estimateCostMicros(table: PriceTable, model: string | null, tokens: Tokens): number | null {
  const price = model === null ? undefined : findPrice(table, model);
  if (!price) return null;
  // Dollars per million tokens equal micro-dollars per token.
  return Math.round(
    tokens.inputTokens * price.input +
      tokens.cachedInputTokens * (price.cachedInput ?? price.input) +
      tokens.cacheWriteTokens * (price.cacheWrite ?? price.input) +
      tokens.outputTokens * price.output,
  );
}
