import type { Reply } from '../../adapters/protocol.ts';
import { asJsonObject, isJsonObject, type JsonObject } from '../../json.ts';
import { countOf, maybeRequestedCount, UNSTATED_OUTPUT_LIMIT, type WireFormat } from '../wire-format.ts';

export const anthropicMessages: WireFormat = {
  imageTokens: 8000,

  outputOf: (body) => ({
    limit: maybeRequestedCount(body, 'max_tokens') ?? UNSTATED_OUTPUT_LIMIT,
    floor: countOf(asJsonObject(body.thinking).budget_tokens) + 1,
  }),

  withOutputLimit: (body, limit) => ({ ...body, max_tokens: limit }),

  readEvent({ type, message, delta, model, usage, content }) {
    if (type === 'message_start')
      return { model: asJsonObject(message).model, usage: asJsonObject(asJsonObject(message).usage) };
    if (type === 'content_block_delta') return { content: { ...asJsonObject(delta), type: null, signature: null } };
    const isFinal = typeof asJsonObject(usage).output_tokens === 'number';
    return { model, usage: asJsonObject(usage), isFinal, content };
  },

  readUsage(usage) {
    // The top-level counts leave out a compaction, an advisor and a model that declined. The iterations have them all.
    const iterations = Array.isArray(usage.iterations) ? usage.iterations.filter(isJsonObject) : [];
    return {
      parts: (iterations.length > 0 ? iterations : [usage]).map(partOf),
      webSearches: countOf(asJsonObject(usage.server_tool_use).web_search_requests),
    };
  },
};

function partOf(usage: JsonObject): Reply {
  return {
    model: usage.type !== 'message' && typeof usage.model === 'string' ? usage.model : null,
    inputTokens: countOf(usage.input_tokens),
    cachedInputTokens: countOf(usage.cache_read_input_tokens),
    cacheWriteTokens: countOf(usage.cache_creation_input_tokens),
    cacheWrite1hTokens: countOf(asJsonObject(usage.cache_creation).ephemeral_1h_input_tokens),
    outputTokens: countOf(usage.output_tokens),
  };
}
