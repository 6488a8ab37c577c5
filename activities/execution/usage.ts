import type { AdapterResult, UsageReport } from '../../core/adapters/protocol.ts';
import type { Masker } from '../../core/masking.ts';
import { addTokens, isEmpty } from '../adapters/cli-shared/tokens.ts';

const NAME_LENGTH = 200;

/** Adapters pass on what other programs printed, so a count may be missing, negative or not a number. */
export function sanitizeUsage(usage: Partial<UsageReport>, defaultProvider: string, masker: Masker): UsageReport {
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
  };
}

/** The sum has a cost only if both parts have one. Otherwise the price table estimates it. */
export function addUsage(earlier: UsageReport | undefined, later: UsageReport): UsageReport {
  if (!earlier || isNothing(earlier)) return later;
  if (isNothing(later)) return earlier;
  const sum: UsageReport = { ...later, ...addTokens(earlier, later), model: later.model ?? earlier.model };
  if (earlier.cachedOutputTokens) sum.cachedOutputTokens = earlier.cachedOutputTokens + (later.cachedOutputTokens ?? 0);
  sum.costUsd = isAmount(earlier.costUsd) && isAmount(later.costUsd) ? earlier.costUsd + later.costUsd : null;
  return sum;
}

function isNothing(usage: UsageReport): boolean {
  return !usage.costUsd && isEmpty(usage);
}

function isAmount(value: unknown): value is number {
  return typeof value === 'number' && Number.isFinite(value) && value >= 0;
}
