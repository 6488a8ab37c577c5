// What the gateway must know about one API of a provider, to limit a request and to book its reply.

import type { Reply } from '../adapters/protocol.ts';
import { invalidField } from '../errors.ts';
import type { JsonObject } from '../json.ts';

export interface OutputTerms {
  /** The most tokens that one reply can have. */
  limit: number;
  /** The provider refuses a lower limit than this, such as one below a thinking budget. */
  floor?: number;
  /** How many replies the request asks for. */
  replyCount?: number;
}

/** What one event of a stream says. A reply that is not streamed is read as one event. */
export interface ReplyEvent {
  model?: unknown;
  /** Its fields replace those of earlier events. */
  usage?: JsonObject;
  /** True if `usage` is the provider's last word on the reply. */
  isFinal?: boolean;
  /** What the model wrote, in any shape. Its strings are counted if the provider states no usage. */
  content?: unknown;
}

export interface StatedUsage {
  /** A part whose model is null has the model of the request. */
  parts: Reply[];
  webSearches?: number;
  costUsd?: number;
}

export interface WireFormat {
  /** The most input tokens that one image can cost. */
  imageTokens: number;
  /** Throws a refusal for a request whose cost could not be limited or booked. */
  outputOf(body: JsonObject): OutputTerms;
  withOutputLimit(body: JsonObject, limit: number): JsonObject;
  /** For a format whose streams have usage only on request. The agent does not get the event that it did not ask for. */
  optionalUsage?: { maybeAskFor(body: JsonObject): JsonObject | undefined; isExtraEvent(event: JsonObject): boolean };
  readEvent(event: JsonObject): ReplyEvent;
  readUsage(usage: JsonObject): StatedUsage;
}

/** Stands in for the output limit of a request that has none. It is the limit of the large models of today. */
export const UNSTATED_OUTPUT_LIMIT = 128_000;

/** No real figure reaches this. */
const MAX_COUNT = 10_000_000;

/** A count from a provider. Anything that is not a possible count reads as 0. */
export function countOf(value: unknown): number {
  return typeof value === 'number' && value >= 0 && value <= MAX_COUNT ? Math.round(value) : 0;
}

/** A count from a request. A provider may read `"5000"` or `-1` in its own way, so these are refused. */
export function maybeRequestedCount(body: JsonObject, field: string, most = MAX_COUNT): number | undefined {
  const value = body[field] ?? undefined;
  if (value === undefined || (value === countOf(value) && value <= most)) return value;
  throw invalidField(field, `Expected a whole number from 0 to ${most}.`);
}
