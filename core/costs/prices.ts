import type { CostEstimate, Reply, Tokens } from '../adapters/protocol.ts';
import { MINUTE_MS } from '../time.ts';
import { maybeProviderOf, maybeStandIn } from './families.ts';
import { usdFromMicros } from './money.ts';
import { listedModels, maybeLibraryPricing, maybeNewerPricing } from './price-list.ts';
import { costMicrosAt, type Price, type Pricing, pricingOf, type Rates, wholeInputOf } from './rates.ts';

/** The operator's prices, by model name in lower case. They override the list prices. */
export type PriceTable = Readonly<Record<string, Price>>;

interface FoundPrice {
  pricing: Pricing;
  /** The listed model whose price is used, if this model has none of its own. */
  guessedFrom?: string;
}

/** What gateways and cloud providers add to a model's name, in the order of removal. */
const NAME_AFFIXES = [
  /\[\w+\]$/, // claude-opus-5-5[1m]
  /^.*\//, // openrouter/openai/gpt-5.5
  /^([a-z-]+\.)?(anthropic|openai)\./, // us.anthropic.claude-opus-5-5
  /-v\d+(:\d+)?$/, // claude-haiku-4-5-20251001-v1:0
  /-\d{4}-?\d{2}-?\d{2}$|@[\w-]+$/, // gpt-5.5-2026-04-23, claude-haiku-4-5@20251001, claude-opus-5-5@default
];

/** The name as it was given, and then ever shorter. The last one is the model's plain name. */
function spellingsOf(model: string): string[] {
  let name = model.trim().toLowerCase();
  const names = new Set([name]);
  for (const affix of NAME_AFFIXES) {
    name = name.replace(affix, '');
    names.add(name);
  }
  // OpenRouter writes claude-opus-5.5.
  return [...names.add(name.startsWith('claude-') ? name.replaceAll('.', '-') : name)];
}

function maybeListPricing(names: string[]): Pricing | undefined {
  const [providerId, ...path] = names[0]?.split('/') ?? [];
  return (
    names.map(maybeNewerPricing).find(Boolean) ??
    names.map((name) => maybeLibraryPricing(name)).find(Boolean) ??
    // The provider of an open model is known only from a name such as groq/llama-3.3-70b-versatile.
    (path.length > 0 ? maybeLibraryPricing(path.join('/'), providerId) : undefined)
  );
}

function maybeGuess(name: string): FoundPrice | undefined {
  const providerId = maybeProviderOf(name);
  if (!providerId) return undefined;
  const listed = listedModels(providerId).flatMap((listedName) => {
    const pricing = maybeNewerPricing(listedName) ?? maybeLibraryPricing(listedName, providerId);
    return pricing ? [{ name: listedName, outputRate: pricing(0).output, pricing }] : [];
  });
  const standIn = maybeStandIn(name, listed);
  return standIn && { pricing: standIn.pricing, guessedFrom: standIn.name };
}

/** A run prices all its replies after each new one. Entries expire, because some list prices depend on the time. */
const recent = new Map<string, { found: FoundPrice | undefined; expiresAtMs: number }>();
const MAX_RECENT = 1000;

function findListPrice(names: string[]): FoundPrice | undefined {
  const [key = ''] = names;
  const kept = recent.get(key);
  if (kept && kept.expiresAtMs > Date.now()) return kept.found;
  const pricing = maybeListPricing(names);
  const found = pricing ? { pricing } : maybeGuess(names.at(-1) ?? '');
  if (recent.size >= MAX_RECENT) recent.clear();
  recent.set(key, { found, expiresAtMs: Date.now() + MINUTE_MS });
  return found;
}

/** The most specific name wins, so an operator can set a separate price for one gateway or model snapshot. */
function findPrice(table: PriceTable, model: string | null): FoundPrice | undefined {
  if (!model) return undefined;
  const names = spellingsOf(model);
  const own = names.map((name) => (Object.hasOwn(table, name) ? table[name] : undefined)).find(Boolean);
  return own ? { pricing: pricingOf(own) } : findListPrice(names);
}

export type PriceStatus = 'known' | 'guessed' | 'unknown';

export function priceStatusOf(table: PriceTable, model: string | null): PriceStatus {
  const found = findPrice(table, model);
  if (!found) return 'unknown';
  return found.guessedFrom ? 'guessed' : 'known';
}

/** The rates of one request. `inputTokens` is its whole input, cached tokens included. Null for an unknown model. */
export function ratesOf(table: PriceTable, model: string | null, inputTokens: number): Rates | null {
  return findPrice(table, model)?.pricing(inputTokens) ?? null;
}

/** Tells the operator that a price is a guess or is unknown. Undefined for a known price. */
export function maybePriceWarning(table: PriceTable, model: string): { message: string; hint: string } | undefined {
  const found = findPrice(table, model);
  const hint = 'Add its price to SYSTOLE_PRICES_FILE';
  if (!found) {
    const message = `The price of ${model} is unknown, so a budget in money cannot limit it.`;
    return { message, hint: `${hint}, or set maxRunTokens and maxDailyTokens.` };
  }
  if (!found.guessedFrom) return undefined;
  return { message: `The price of ${model} is a guess: Systole uses that of ${found.guessedFrom}.`, hint: `${hint}.` };
}

/** For a sum of requests whose sizes are not known, so it uses the rates of a short one. Null for an unknown model. */
export function estimateCostMicros(table: PriceTable, model: string | null, tokens: Tokens): number | null {
  const rates = ratesOf(table, model, 0);
  return rates && Math.round(costMicrosAt(rates, tokens));
}

/**
 * Prices each reply at its own model and size. Tokens of `total` that are in no reply get the rates of a short request.
 * Undefined if none of the models has a price.
 */
export function estimateCost(
  table: PriceTable,
  total: Tokens & { model: string | null },
  replies: Reply[] = [],
): CostEstimate | undefined {
  const rest = (kind: Exclude<keyof Tokens, 'cachedOutputTokens'>): number =>
    Math.max(0, total[kind] - replies.reduce((sum, reply) => sum + reply[kind], 0));
  const unlisted = {
    inputTokens: rest('inputTokens'),
    cachedInputTokens: rest('cachedInputTokens'),
    cacheWriteTokens: rest('cacheWriteTokens'),
    outputTokens: rest('outputTokens'),
  };
  const ofRun = findPrice(table, total.model);
  const parts = [
    ...replies.map((reply) => ({ tokens: reply, size: wholeInputOf(reply), found: findPrice(table, reply.model) })),
    { tokens: unlisted, size: 0, found: ofRun },
  ];
  // A model with no price is not free, if another model of the run can stand in for it.
  const standIn = ofRun ?? parts.find(({ found }) => found)?.found;
  if (!standIn) return undefined;
  const micros = parts.map(({ tokens, size, found = standIn }) => costMicrosAt(found.pricing(size), tokens));
  const isGuessed = parts.some(({ found }, index) => (!found || found.guessedFrom) && micros[index]);
  return { costUsd: usdFromMicros(Math.round(micros.reduce((sum, part) => sum + part, 0))), isGuessed };
}
