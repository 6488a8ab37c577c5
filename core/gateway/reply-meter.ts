import { type PriceTable, priceStatusOf } from '../costs/prices.ts';
import { wholeInputOf } from '../costs/rates.ts';
import { NO_AMOUNTS } from '../costs/usage.ts';
import { asJsonObject, type JsonObject } from '../json.ts';
import { LIMITS } from '../limits.ts';
import { toStorableText } from '../text.ts';
import { type Bill, billOf, worstBill } from './bill.ts';
import type { WorstCase } from './fit.ts';
import { BYTES_PER_TOKEN, type ModelRequest, objectsIn } from './request.ts';
import type { WireFormat } from './wire-format.ts';

/** A model that reasons sends no text for a long time, so a reply that is cut off is also estimated from its time. */
const TOKENS_PER_SECOND = 100;

/**
 * - `whole`: the provider finished its answer.
 * - `broken`: the provider's connection failed.
 * - `abandoned`: the gateway closed the connection, because the agent had gone.
 */
export type ReplyEnd = 'whole' | 'broken' | 'abandoned';

/** Follows one reply, and keeps only its counts. */
export class ReplyMeter {
  private readonly usage: JsonObject = {};
  private statedModel: string | undefined;
  private writtenBytes = 0;
  private hasEvents = false;
  private hasFailed = false;
  private isFinal = false;

  constructor(
    private readonly format: WireFormat,
    private readonly request: ModelRequest,
    private readonly worstCase: WorstCase,
  ) {}

  read(event: JsonObject): void {
    const { model, usage = {}, isFinal = false, content } = this.format.readEvent(event);
    for (const [field, value] of Object.entries(usage)) if (value !== null) this.usage[field] = value;
    if (typeof model === 'string' && model) this.statedModel = toStorableText(model.slice(0, LIMITS.nameLength));
    for (const node of objectsIn([content]))
      for (const text of Object.values(node))
        if (typeof text === 'string') this.writtenBytes += Buffer.byteLength(text);
    this.hasEvents = true;
    this.hasFailed ||= event.type === 'error' || Boolean(event.error ?? asJsonObject(event.response).error);
    this.isFinal ||= isFinal;
  }

  /** Undefined if the provider billed nothing. */
  maybeBill(prices: PriceTable, end: ReplyEnd, elapsedMs: number): Bill | undefined {
    // The operator's price file may name the model as the request does. A router's own name has no price.
    const isPriced = priceStatusOf(prices, this.request.model) !== 'unknown';
    const model = (!isPriced && this.statedModel) || this.request.model;
    const stated = this.format.readUsage(this.usage);
    if (this.isFinal) return billOf(prices, model, stated, false);
    if (!this.hasEvents && end !== 'broken') return worstBill(prices, model, this.worstCase);

    const [part = { ...NO_AMOUNTS, model }] = stated.parts;
    const hasInput = wholeInputOf(part) > 0;
    // A refusal, such as a rate limit, can come as the only event of a stream.
    if (this.hasFailed && !hasInput && this.writtenBytes === 0) return undefined;
    const byTime = end === 'whole' && !this.hasFailed ? 0 : (elapsedMs / 1000) * TOKENS_PER_SECOND;
    const written = Math.ceil(Math.max(part.outputTokens, this.writtenBytes / BYTES_PER_TOKEN, byTime));
    const estimate = {
      ...part,
      inputTokens: hasInput ? part.inputTokens : this.request.likelyInputTokens,
      outputTokens: Math.min(written, this.worstCase.outputTokens),
    };
    return billOf(prices, model, { parts: [estimate] }, true);
  }
}
