// Google's `generateContent`. Its API takes each field of a request in camel case or in snake case.

import { asJsonObject, type JsonObject } from '../../json.ts';
import { countOf, maybeRequestedCount, type WireFormat } from '../wire-format.ts';

const CONFIGS = ['generationConfig', 'generation_config'] as const;
const LIMITS = ['maxOutputTokens', 'max_output_tokens'] as const;
const CANDIDATES = ['candidateCount', 'candidate_count'] as const;

/** The limit of the Gemini models, thinking included. Google refuses a request that asks for more than its model has. */
const MODEL_OUTPUT_LIMIT = 65_536;
const MAX_CANDIDATES = 8;

export const googleGenerate: WireFormat = {
  imageTokens: 8000,

  outputOf: (body) => ({
    limit: highestCount(body, LIMITS) || MODEL_OUTPUT_LIMIT,
    replyCount: highestCount(body, CANDIDATES, MAX_CANDIDATES) || 1,
  }),

  withOutputLimit(body, limit) {
    const limited = (config: JsonObject): JsonObject => withFields(config, LIMITS, () => limit);
    return withFields(body, CONFIGS, (config) => limited(asJsonObject(config)));
  },

  readEvent({ modelVersion, usageMetadata, candidates, promptFeedback }) {
    const given = (Array.isArray(candidates) ? candidates : []).map(asJsonObject);
    const usage = asJsonObject(usageMetadata);
    // Each event of a stream has the counts so far.
    const hasEnded =
      given.some(({ finishReason }) => finishReason) || Boolean(asJsonObject(promptFeedback).blockReason);
    const parts = given.flatMap(({ content }) => asJsonObject(content).parts ?? []).map(asJsonObject);
    return {
      model: modelVersion,
      usage,
      isFinal: hasEnded && typeof usage.promptTokenCount === 'number',
      content: parts.map(({ text, functionCall }) => ({ text, functionCall })),
    };
  },

  readUsage(usage) {
    const cachedInputTokens = countOf(usage.cachedContentTokenCount);
    const reasoningTokens = countOf(usage.thoughtsTokenCount);
    // The prompt includes the cached tokens. The results of Google's own tools and the thoughts are counted apart.
    const uncached = Math.max(0, countOf(usage.promptTokenCount) - cachedInputTokens);
    const inputTokens = uncached + countOf(usage.toolUsePromptTokenCount);
    const outputTokens = countOf(usage.candidatesTokenCount) + reasoningTokens;
    return {
      parts: [{ model: null, inputTokens, cachedInputTokens, cacheWriteTokens: 0, outputTokens, reasoningTokens }],
    };
  },
};

function highestCount(body: JsonObject, fields: readonly string[], most?: number): number {
  const configs = CONFIGS.map((name) => asJsonObject(body[name]));
  return Math.max(...configs.flatMap((config) => fields.map((field) => maybeRequestedCount(config, field, most) ?? 0)));
}

/** Changes a field under each spelling that `object` has, or else adds it under the first. */
function withFields(
  object: JsonObject,
  spellings: readonly [string, string],
  change: (value: unknown) => unknown,
): JsonObject {
  const stated = spellings.filter((name) => name in object);
  const names = stated.length > 0 ? stated : [spellings[0]];
  return { ...object, ...Object.fromEntries(names.map((name) => [name, change(object[name])])) };
}
