import { asJsonObject, type JsonObject } from '../../json.ts';
import { countOf, type StatedUsage } from '../wire-format.ts';

/** gpt-4o-mini counts an image as up to 48,169 tokens, and the other models as far fewer. */
export const OPENAI_IMAGE_TOKENS = 50_000;

/** A larger figure is a provider's mistake, so the price list is used. */
const MAX_STATED_COST_USD = 1000;

/** OpenAI's two APIs differ only in the names of the counts. In both, the input includes the cached tokens. */
export function readOpenAiUsage(usage: JsonObject, inputName: string, outputName: string): StatedUsage {
  const inputDetails = asJsonObject(usage[`${inputName}_details`]);
  const cachedInputTokens = countOf(inputDetails.cached_tokens);
  const cacheWriteTokens = countOf(inputDetails.cache_write_tokens);
  const part = {
    model: null,
    inputTokens: Math.max(0, countOf(usage[inputName]) - cachedInputTokens - cacheWriteTokens),
    cachedInputTokens,
    cacheWriteTokens,
    outputTokens: countOf(usage[outputName]),
    reasoningTokens: countOf(asJsonObject(usage[`${outputName}_details`]).reasoning_tokens),
  };
  // OpenRouter states the cost. With the operator's own provider key, that is only OpenRouter's fee.
  const { cost, is_byok: isFeeOnly } = usage;
  const hasCost = typeof cost === 'number' && cost >= 0 && cost <= MAX_STATED_COST_USD && !isFeeOnly;
  return { parts: [part], costUsd: hasCost ? cost : undefined };
}
