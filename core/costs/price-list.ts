// List prices: those of Pydantic's genai-prices, and a short list of models that its npm release does not have yet.

import { createRequire } from 'node:module';
import type * as GenaiPrices from '@pydantic/genai-prices';
import { type Price, type Pricing, pricingOf, withDefaults } from './rates.ts';

function anthropic(input: number, cachedInput: number, output: number): Price {
  return { input, cachedInput, cacheWrite: input * 1.25, cacheWrite1h: input * 2, output };
}

function openAi(input: number, cachedInput: number, output: number): Price {
  const cacheWrite = input * 1.25;
  const long = { input: input * 2, cachedInput: cachedInput * 2, cacheWrite: cacheWrite * 2, output: output * 1.5 };
  return { input, cachedInput, cacheWrite, output, longContext: { aboveTokens: 272_000, ...long } };
}

// From genai-prices 0.4.0 on PyPI, except the two 5-6 models, whose prices are those that Claude Code 2.1.358 reports.
// Remove a row when the npm package has the model.
const NEWER_PRICES = new Map<string, Price>([
  ['claude-fable-5-2', anthropic(8, 0.2, 40)],
  ['claude-mythos-5-2', anthropic(8, 0.2, 40)],
  ['claude-opus-5-6', anthropic(4, 0.2, 20)],
  ['claude-sonnet-5-6', anthropic(2, 0.1, 10)],
  ['gpt-6.1-terra', openAi(1, 0.05, 5)],
  ['gpt-6.2-astra', openAi(8, 0.4, 40)],
  ['gpt-6.2-sol', openAi(2, 0.1, 10)],
  ['gpt-6.3-astra', openAi(8, 0.4, 40)],
]);

let loaded: typeof GenaiPrices | undefined;

/** The package is large, so a process loads it only when it first needs a price. We never call its network update. */
function library(): typeof GenaiPrices {
  loaded ??= createRequire(import.meta.url)('@pydantic/genai-prices') as typeof GenaiPrices;
  return loaded;
}

export function maybeNewerPricing(name: string): Pricing | undefined {
  const price = NEWER_PRICES.get(name);
  return price && pricingOf(price);
}

/** The package matches the start of a name, so it would take claude-opus-4-10 for claude-opus-4-1. */
function isLaterVersion(name: string, matchedId: string): boolean {
  const [, major, tens, units] = /(?<!\d)(\d)[-.](\d)(\d)(?![\da-z])/.exec(name) ?? [];
  return units !== undefined && new RegExp(`${major}[-.]${tens}(?!\\d)`).test(matchedId);
}

/** Without `providerId`, the package chooses the provider from the model's name. */
export function maybeLibraryPricing(name: string, providerId?: string): Pricing | undefined {
  const found = library().calcPrice({}, name, { providerId });
  const prices = found && !isLaterVersion(name, found.model.id) ? found.model_price : undefined;
  // Some entries have a price for images or minutes only.
  if (!prices || (prices.input_mtok === undefined && prices.output_mtok === undefined)) return undefined;
  return (inputTokens) => {
    const rate = (key: string): number | undefined => {
      const price = prices[key];
      if (typeof price !== 'object') return price;
      return price.tiers.findLast(({ start }) => inputTokens > start)?.price ?? price.base;
    };
    return withDefaults({
      input: rate('input_mtok') ?? 0,
      cachedInput: rate('cache_read_mtok'),
      cacheWrite: rate('cache_write_mtok'),
      cacheWrite1h: rate('cache_write_1h_mtok'),
      output: rate('output_mtok') ?? 0,
      reasoning: rate('output_reasoning_mtok'),
    });
  };
}

/** The names of a provider's models, followed by all the names of our own list. */
export function listedModels(providerId: string): string[] {
  const models = library().findProvider({ providerId })?.models ?? [];
  return [...models.map(({ id }) => id), ...NEWER_PRICES.keys()];
}
