import type { Tokens } from '../../../core/adapters/protocol.ts';
import { asJsonObject, isJsonObject, type JsonObject } from '../../../core/json.ts';
import type { CliStart } from '../cli-shared/session.ts';
import { addTokens, covers, isEmpty, maxTokens, NO_TOKENS, readTokens, subtractTokens } from '../cli-shared/tokens.ts';
import { asAmount } from '../cli-shared/values.ts';

type Spend = Tokens & { costUsd: number };

const NO_SPEND: Spend = { ...NO_TOKENS, costUsd: 0 };

const API_NAMES = {
  inputTokens: 'input_tokens',
  cachedInputTokens: 'cache_read_input_tokens',
  cacheWriteTokens: 'cache_creation_input_tokens',
  outputTokens: 'output_tokens',
};

const CLI_NAMES = {
  inputTokens: 'inputTokens',
  cachedInputTokens: 'cacheReadInputTokens',
  cacheWriteTokens: 'cacheCreationInputTokens',
  outputTokens: 'outputTokens',
};

/**
 * One invocation's usage, from two witnesses. The replies are live and certainly this run's, but have no price, and
 * miss the CLI's side calls and its subagents' output. A `result` has all of it, but may hold earlier runs too.
 */
export class ClaudeUsage {
  /** The session's total at the last result. Null while tokens have been used since, as a killed run leaves it. */
  sessionTotal: Spend | null = null;

  private readonly replies = new Map<string, Tokens>();
  private replied = NO_TOKENS;
  private summedResults = NO_TOKENS;
  private reported = NO_SPEND;
  /** The session's total before this run, where that is known. */
  private readonly baseline: Spend | null;

  constructor({ resumed }: CliStart) {
    const total = resumed ? resumed.params.total : NO_SPEND;
    this.baseline = isJsonObject(total) ? { ...readTokens(total), costUsd: asAmount(total.costUsd) } : null;
  }

  /** The cost is given only when it covers every token; otherwise the price table must estimate it. */
  get spend(): (Tokens & { costUsd?: number }) | null {
    const tokens = maxTokens(this.witnessed, this.reported);
    if (isEmpty(tokens)) return null;
    return covers(this.reported, tokens) && this.reported.costUsd > 0 ? this.reported : tokens;
  }

  /** A reply's usage comes again with each of its blocks, and its output count grows at its end. True if it adds tokens. */
  countReply(messageId: string, usage: unknown): boolean {
    const before = this.replies.get(messageId) ?? NO_TOKENS;
    const after = maxTokens(before, readTokens(usage, API_NAMES));
    if (covers(before, after)) return false;
    this.replies.set(messageId, after);
    this.replied = addTokens(this.replied, subtractTokens(after, before));
    this.sessionTotal = null;
    return true;
  }

  countResult(result: JsonObject): void {
    const own = readTokens(result.usage, API_NAMES);
    this.summedResults = addTokens(this.summedResults, own);
    const tokens = isJsonObject(result.modelUsage) ? sumModels(result.modelUsage) : this.summedResults;
    const total = { ...tokens, costUsd: asAmount(result.total_cost_usd) };
    this.sessionTotal = total;

    const increment = result.model_usage_since_last_result;
    if (isJsonObject(increment)) this.reported = addSpend(this.reported, sumModels(increment));
    else this.reported = this.maybeOwnShare(total, isJsonObject(result.modelUsage)) ?? this.reported;
  }

  private get witnessed(): Tokens {
    return maxTokens(this.replied, this.summedResults);
  }

  /** For versions with no increment. Some give the run's usage and some the session's; the tokens tell which. */
  private maybeOwnShare(total: Spend, hasTokens: boolean): Spend | null {
    if (this.baseline && isEmpty(this.baseline)) return total;
    if (!hasTokens) return null;
    if (covers({ ...this.witnessed, outputTokens: total.outputTokens }, total)) return total;
    if (!this.baseline) return null;
    const growth = { ...subtractTokens(total, this.baseline), costUsd: total.costUsd - this.baseline.costUsd };
    return covers(growth, this.witnessed) ? growth : null;
  }
}

function addSpend(a: Spend, b: Spend): Spend {
  return { ...addTokens(a, b), costUsd: a.costUsd + b.costUsd };
}

function sumModels(usageByModel: JsonObject): Spend {
  return Object.values(usageByModel)
    .map((usage) => ({ ...readTokens(usage, CLI_NAMES), costUsd: asAmount(asJsonObject(usage).costUSD) }))
    .reduce(addSpend, NO_SPEND);
}
