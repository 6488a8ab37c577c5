// What an agent says that it has used. Most leave some requests out, so the gateway's figures replace these.

import type { Tokens, UsageReport } from '../../../core/adapters/protocol.ts';
import { asJsonObject, type JsonObject } from '../../../core/json.ts';
import { asAmount } from '../cli-shared/lines.ts';
import { addTokens, isEmpty, maxTokens, NO_TOKENS } from '../cli-shared/tokens.ts';
import type { Quirks } from './presets/types.ts';

export class ReportedUsage {
  /** The cost of the whole session, which is how agents state it. */
  sessionCostUsd: number;
  private ofReplies = NO_TOKENS;
  private ofTurn = NO_TOKENS;

  constructor(
    private readonly earlierCostUsd: number,
    private readonly quirks: Quirks,
  ) {
    this.sessionCostUsd = earlierCostUsd;
  }

  /** Returns whether the update had any usage. */
  read({ sessionUpdate, cost, _meta: meta }: JsonObject): boolean {
    const { amount, currency } = asJsonObject(cost);
    const { usage } = asJsonObject(meta);
    const hasCost = sessionUpdate === 'usage_update' && currency === 'USD' && asAmount(amount) > 0;
    if (hasCost) this.sessionCostUsd = asAmount(amount);
    if (usage) this.ofReplies = addTokens(this.ofReplies, this.tokensOf(usage));
    return hasCost || Boolean(usage);
  }

  readTurn(response: unknown): void {
    const combine = this.quirks.countsWholeProcess ? maxTokens : addTokens;
    this.ofTurn = combine(this.ofTurn, this.tokensOf(asJsonObject(response).usage));
  }

  maybeReport(provider: string, model: string | null): UsageReport | undefined {
    const tokens = maxTokens(this.ofReplies, this.ofTurn);
    // A total that has fallen belongs to an agent that counts from zero in each process.
    const costUsd = this.sessionCostUsd - (this.sessionCostUsd < this.earlierCostUsd ? 0 : this.earlierCostUsd);
    if (costUsd > 0) return { ...tokens, provider, model, costUsd };
    return isEmpty(tokens) ? undefined : { ...tokens, provider, model };
  }

  /** Agents differ in which counts contain others. Their total shows it. */
  private tokensOf(usage: unknown): Tokens {
    const count = (name: string): number => Math.round(asAmount(asJsonObject(usage)[`${name}Tokens`]));
    const [input, output, thought, total] = [count('input'), count('output'), count('thought'), count('total')];
    const [cachedInputTokens, cacheWriteTokens] = [count('cachedRead'), count('cachedWrite')];
    const cached = cachedInputTokens + cacheWriteTokens;
    const isCacheInInput = total > 0 && total < input + cached + output;
    const inputTokens = isCacheInInput ? Math.max(0, input - cached) : input;
    const areThoughtsApart = this.quirks.countsThoughtsApart || total >= inputTokens + cached + output + thought;
    return {
      inputTokens,
      cachedInputTokens,
      cacheWriteTokens,
      outputTokens: output + (areThoughtsApart ? thought : 0),
    };
  }
}
