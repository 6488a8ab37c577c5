import { invalidField } from '../../errors.ts';
import { asJsonObject } from '../../json.ts';
import { countOf, maybeRequestedCount, UNSTATED_OUTPUT_LIMIT, type WireFormat } from '../wire-format.ts';
import { OPENAI_IMAGE_TOKENS, readOpenAiUsage } from './openai-usage.ts';

const UNFINISHED = ['queued', 'in_progress'];

export const openAiResponses: WireFormat = {
  imageTokens: OPENAI_IMAGE_TOKENS,

  outputOf(body) {
    if (body.background)
      throw invalidField('background', 'The gateway cannot see what a background response costs. Leave it out.');
    return { limit: maybeRequestedCount(body, 'max_output_tokens') ?? UNSTATED_OUTPUT_LIMIT };
  },

  withOutputLimit: (body, limit) => ({ ...body, max_output_tokens: limit }),

  readEvent(event) {
    if (typeof event.delta === 'string') return { content: event.delta };
    // An item repeats the text of its deltas. Its type still shows that the model has begun to write.
    if (event.item) return { content: asJsonObject(event.item).type };
    const { model, status, usage, output } = asJsonObject(event.response ?? event);
    const items = Array.isArray(output) ? output : [];
    const webSearches = items.filter((item) => asJsonObject(item).type === 'web_search_call').length;
    const isFinal = typeof asJsonObject(usage).output_tokens === 'number' && !UNFINISHED.includes(String(status));
    // In a stream, the last event repeats the text of the earlier ones.
    return { model, usage: { ...asJsonObject(usage), webSearches }, isFinal, content: event.output };
  },

  readUsage: (usage) => ({
    ...readOpenAiUsage(usage, 'input_tokens', 'output_tokens'),
    webSearches: countOf(usage.webSearches),
  }),
};
