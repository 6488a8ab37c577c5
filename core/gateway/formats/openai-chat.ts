import { asJsonObject } from '../../json.ts';
import { maybeRequestedCount, UNSTATED_OUTPUT_LIMIT, type WireFormat } from '../wire-format.ts';
import { OPENAI_IMAGE_TOKENS, readOpenAiUsage } from './openai-usage.ts';

/** The present name, and the older one. */
const LIMIT_FIELDS = ['max_completion_tokens', 'max_tokens'] as const;
const MAX_CHOICES = 128;

export const openAiChat: WireFormat = {
  imageTokens: OPENAI_IMAGE_TOKENS,

  outputOf: (body) => ({
    // Some servers read a limit of 0 as no limit.
    limit: Math.max(...LIMIT_FIELDS.map((field) => maybeRequestedCount(body, field) ?? 0)) || UNSTATED_OUTPUT_LIMIT,
    replyCount: maybeRequestedCount(body, 'n', MAX_CHOICES) || 1,
  }),

  withOutputLimit(body, limit) {
    const stated = LIMIT_FIELDS.filter((field) => typeof body[field] === 'number');
    const fields = stated.length > 0 ? stated : [LIMIT_FIELDS[0]];
    return { ...body, ...Object.fromEntries(fields.map((field) => [field, limit])) };
  },

  optionalUsage: {
    maybeAskFor(body) {
      const options = asJsonObject(body.stream_options);
      if (!body.stream || options.include_usage) return undefined;
      return { ...body, stream_options: { ...options, include_usage: true } };
    },
    isExtraEvent: ({ choices, usage }) => Boolean(usage) && Array.isArray(choices) && choices.length === 0,
  },

  readEvent({ model, usage, choices }) {
    const given = (Array.isArray(choices) ? choices : []).map(asJsonObject);
    // Some servers put a running count in every chunk.
    const isUnfinished = given.some(
      ({ delta, finish_reason: reason }) => delta && !reason && asJsonObject(delta).content,
    );
    return {
      model,
      usage: asJsonObject(usage),
      isFinal: typeof asJsonObject(usage).completion_tokens === 'number' && !isUnfinished,
      content: given.map(({ delta, message }) => delta ?? message),
    };
  },

  readUsage: (usage) => readOpenAiUsage(usage, 'prompt_tokens', 'completion_tokens'),
};
