import type { Reply, Tokens } from '../../../core/adapters/protocol.ts';
import { asJsonObject, type JsonObject } from '../../../core/json.ts';
import { asAmount, asText } from '../cli-shared/lines.ts';
import type { CliStart } from '../cli-shared/reader.ts';
import { addTokens, covers, isEmpty, NO_TOKENS, readTokens, subtractTokens } from '../cli-shared/tokens.ts';

const NAMES = {
  inputTokens: 'input_tokens',
  cachedInputTokens: 'cached_input_tokens',
  cacheWriteTokens: 'cache_write_input_tokens',
  outputTokens: 'output_tokens',
};

/** OpenAI's input count includes the cached tokens, and ours does not. */
function readUsage(usage: unknown): Tokens {
  const tokens = readTokens(usage, NAMES);
  const uncached = tokens.inputTokens - tokens.cachedInputTokens - tokens.cacheWriteTokens;
  return { ...tokens, inputTokens: Math.max(0, uncached) };
}

/** One invocation's usage: the sum of the rollout's replies, or else the growth of the thread's total. */
export class CodexUsage {
  tokens = NO_TOKENS;
  readonly replies: Reply[] = [];
  model = '';
  /** The thread's total as counted so far. Usage that a killed run did not count is added to the next run. */
  threadTotal: Tokens;
  /** The rollout has a tool call, but not yet the usage of the reply that made it. */
  isReplyOpen = false;
  hasCalls = false;

  private readonly unansweredCallIds = new Set<string>();

  constructor({ resumed }: CliStart) {
    this.threadTotal = readTokens(resumed?.params.total);
  }

  /** Codex starts a tool as soon as the call is complete, but records usage only when the reply ends. */
  get hasMeteredCalls(): boolean {
    return this.unansweredCallIds.size > 0 && !this.isReplyOpen;
  }

  countRolloutEntry(entry: JsonObject): void {
    const payload = asJsonObject(entry.payload);
    if (entry.type === 'token_usage_record') this.countReply(payload);
    else if (entry.type === 'turn_context') this.model = asText(payload.model) || this.model;
    else if (entry.type === 'response_item' && payload.call_id) this.trackCall(payload);
  }

  /** Call it last, once the rollout has been read to its end. */
  countTurnTotal(usage: unknown): void {
    if (this.replies.length > 0) return;
    const total = readUsage(usage);
    const growth = subtractTokens(total, this.threadTotal);
    // A thread's total only grows. If this figure did not, this CLI version reports the run's own usage.
    this.tokens = covers(total, this.threadTotal) && !isEmpty(growth) ? growth : total;
    this.threadTotal = total;
  }

  private countReply(record: JsonObject): void {
    const tokens = readUsage(record.usage);
    const reasoningTokens = asAmount(asJsonObject(record.usage).reasoning_output_tokens);
    this.tokens = addTokens(this.tokens, tokens);
    this.threadTotal = readUsage(record.thread_token_usage);
    this.model = asText(record.model) || this.model;
    this.replies.push({ ...tokens, reasoningTokens, model: this.model || null });
    this.isReplyOpen = false;
  }

  private trackCall({ type, call_id }: JsonObject): void {
    if (asText(type).endsWith('_output')) {
      this.unansweredCallIds.delete(asText(call_id));
    } else {
      this.unansweredCallIds.add(asText(call_id));
      this.isReplyOpen = true;
      this.hasCalls = true;
    }
  }
}
