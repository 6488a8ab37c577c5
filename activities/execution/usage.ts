import type { AdapterResult, CostEstimate, UsageReport } from '../../core/adapters/protocol.ts';
import { microsFromUsd, usdFromMicros } from '../../core/costs/money.ts';
import { estimateCost, type PriceTable } from '../../core/costs/prices.ts';
import { TOKEN_KINDS } from '../../core/costs/usage.ts';
import type { Masker } from '../../core/masking.ts';
import { addTokens, isEmpty } from '../adapters/cli-shared/tokens.ts';
import { SetupFailure } from './outcome.ts';

const NAME_LENGTH = 200;

/** No real invocation reaches these. A much larger figure would not fit in the database. */
const MAX_TOKENS = 1e11;
const MAX_COST_USD = 100_000;

/** Turns an adapter's report into one that can be booked, with an estimate if it has no cost. Throws if it is absurd. */
export function acceptUsage(
  stated: Partial<UsageReport>,
  defaultProvider: string,
  masker: Masker,
  prices: PriceTable,
): UsageReport {
  const usage = sanitizeUsage(stated, defaultProvider, masker);
  const absurdKind = TOKEN_KINDS.find((kind) => usage[kind] > MAX_TOKENS);
  if (absurdKind) throw absurd(`The agent reported ${usage[absurdKind]} ${absurdKind}`, "the run's log");
  if (isAmount(usage.costUsd)) {
    if (usage.costUsd > MAX_COST_USD) throw absurd(`The agent reported a cost of $${usage.costUsd}`, "the run's log");
    return usage;
  }

  const replies = stated.replies?.filter((reply) => TOKEN_KINDS.every((kind) => isAmount(reply[kind])));
  // The name is not masked here, because a secret that is part of it would hide its price.
  const estimate = estimateCost(prices, { ...usage, model: stated.model ?? null }, replies);
  if (!estimate) return usage;
  if (estimate.costUsd <= MAX_COST_USD) return { ...usage, estimate };
  throw absurd(
    `The tokens that the agent reported would cost $${estimate.costUsd}`,
    "the run's log and any SYSTOLE_PRICES_FILE",
  );
}

function absurd(figure: string, source: string): SetupFailure {
  const message = `${figure}. That is too much for one run, so Systole did not record it. Check ${source}.`;
  return new SetupFailure('adapter_failed', message);
}

/** Adapters pass on what other programs printed, so a count may be missing, negative or not a number. */
function sanitizeUsage(usage: Partial<UsageReport>, defaultProvider: string, masker: Masker): UsageReport {
  const count = (value: unknown): number => (isAmount(value) ? Math.round(value) : 0);
  return {
    provider: masker.text(usage.provider ?? defaultProvider, NAME_LENGTH),
    model: usage.model ? masker.text(usage.model, NAME_LENGTH) : null,
    inputTokens: count(usage.inputTokens),
    cachedInputTokens: count(usage.cachedInputTokens),
    cacheWriteTokens: count(usage.cacheWriteTokens),
    outputTokens: count(usage.outputTokens),
    ...(usage.cachedOutputTokens !== undefined && { cachedOutputTokens: count(usage.cachedOutputTokens) }),
    ...(isAmount(usage.costUsd) && { costUsd: usage.costUsd }),
  };
}

/** An invocation's final usage: the figures in its result, or else its last live report. */
export function finalUsage(result: AdapterResult, live: UsageReport | undefined): Partial<UsageReport> | undefined {
  if (!result.usage && !isAmount(result.costUsd)) return live;
  return {
    ...(result.usage ?? live),
    provider: result.provider ?? live?.provider,
    model: result.model ?? live?.model,
    costUsd: result.costUsd,
    replies: result.replies ?? live?.replies,
  };
}

/** The sum has a cost only if both parts have one. Otherwise it has an estimate, if either part has a price. */
export function addUsage(earlier: UsageReport | undefined, later: UsageReport): UsageReport {
  if (!earlier || isNothing(earlier)) return later;
  if (isNothing(later)) return earlier;
  const sum: UsageReport = { ...later, ...addTokens(earlier, later), model: later.model ?? earlier.model };
  if (earlier.cachedOutputTokens) sum.cachedOutputTokens = earlier.cachedOutputTokens + (later.cachedOutputTokens ?? 0);
  sum.costUsd = isAmount(earlier.costUsd) && isAmount(later.costUsd) ? earlier.costUsd + later.costUsd : null;
  const estimate = sum.costUsd === null && maybeSumOfEstimates([earlier, later]);
  return estimate ? { ...sum, estimate } : sum;
}

/** The cost as reported, or else as estimated. */
export function maybeCostUsd(usage: UsageReport | undefined): number | undefined {
  return usage?.costUsd ?? usage?.estimate?.costUsd;
}

function maybeSumOfEstimates(parts: UsageReport[]): CostEstimate | undefined {
  const costs = parts.map(maybeCostUsd).filter(isAmount);
  if (costs.length === 0) return undefined;
  const costUsd = usdFromMicros(costs.reduce((sum, cost) => sum + microsFromUsd(cost), 0));
  return { costUsd, isGuessed: parts.some(({ estimate }) => estimate?.isGuessed) };
}

function isNothing(usage: UsageReport): boolean {
  return !usage.costUsd && isEmpty(usage);
}

function isAmount(value: unknown): value is number {
  return typeof value === 'number' && Number.isFinite(value) && value >= 0;
}
