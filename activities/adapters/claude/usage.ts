import type { Reply, Tokens } from '../../../core/adapters/protocol.ts';
import { asJsonObject, isJsonObject, type JsonObject } from '../../../core/json.ts';
import { asAmount } from '../cli-shared/lines.ts';
import type { CliStart } from '../cli-shared/reader.ts';
import { addTokens, covers, isEmpty, maxTokens, NO_TOKENS, readTokens, subtractTokens } from '../cli-shared/tokens.ts';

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
 * One invocation's usage, from two sources. Replies arrive live and belong to this run, but have no price, and omit the
 * CLI's internal calls and subagent output. A `result` is complete, but may include earlier runs.
 */
export class ClaudeUsage {
  /** The session's total at the last result. Null if tokens were used after that, as in a killed run. */
  sessionTotal: Spend | null = null;

  private readonly repliesById = new Map<string, Reply>();
  private replied = NO_TOKENS;
  private summedResults = NO_TOKENS;
  private reported = NO_SPEND;
  /** The session's total before this run, if it is known. */
  private readonly baseline: Spend | null;

  constructor({ resumed }: CliStart) {
    const total = resumed ? resumed.params.total : NO_SPEND;
    this.baseline = isJsonObject(total) ? { ...readTokens(total), costUsd: asAmount(total.costUsd) } : null;
  }

  /** Has a cost only if the reported cost covers every token. Otherwise the price table estimates it. */
  get spend(): (Tokens & { costUsd?: number }) | null {
    const tokens = maxTokens(this.observed, this.reported);
    if (isEmpty(tokens)) return null;
    return covers(this.reported, tokens) && this.reported.costUsd > 0 ? this.reported : tokens;
  }

  get replies(): Reply[] {
    return [...this.repliesById.values()];
  }

  /** The CLI repeats a reply's usage with each content block. Returns whether this report added tokens. */
  countReply(messageId: string, usage: unknown, model = ''): boolean {
    const before: Reply = this.repliesById.get(messageId) ?? { ...NO_TOKENS, model: model || null };
    const after = maxTokens(before, readTokens(usage, API_NAMES));
    if (covers(before, after)) return false;
    const forOneHour = asAmount(asJsonObject(asJsonObject(usage).cache_creation).ephemeral_1h_input_tokens);
    const cacheWrite1hTokens = Math.max(before.cacheWrite1hTokens ?? 0, forOneHour);
    this.repliesById.set(messageId, { ...before, ...after, cacheWrite1hTokens });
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
    else this.reported = this.maybeSpendOfRun(total, isJsonObject(result.modelUsage)) ?? this.reported;
  }

  private get observed(): Tokens {
    return maxTokens(this.replied, this.summedResults);
  }

  /** CLI versions with no increment report either the run's usage or the session's. The tokens show which. */
  private maybeSpendOfRun(total: Spend, hasTokens: boolean): Spend | null {
    if (this.baseline && isEmpty(this.baseline)) return total;
    if (!hasTokens) return null;
    if (covers({ ...this.observed, outputTokens: total.outputTokens }, total)) return total;
    if (!this.baseline) return null;
    const growth = { ...subtractTokens(total, this.baseline), costUsd: total.costUsd - this.baseline.costUsd };
    return covers(growth, this.observed) ? growth : null;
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
