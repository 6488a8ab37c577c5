// Measures a model request without a tokenizer. A token is at least one byte, so the bytes of a text bound its tokens.

import { invalidField } from '../errors.ts';
import { asJsonObject, type JsonObject } from '../json.ts';
import { LIMITS, MEBIBYTE } from '../limits.ts';
import { toStorableText } from '../text.ts';
import type { OutputTerms, WireFormat } from './wire-format.ts';

/** Anthropic's own limit is 32 MB. */
export const MAX_REQUEST_BYTES = 32 * MEBIBYTE;

/** For estimates only. It is typical of English and of code. */
export const BYTES_PER_TOKEN = 4;

const TYPICAL_IMAGE_TOKENS = 1500;
/** A provider adds its own instructions to a request that has tools. */
const TOOL_PROMPT_TOKENS = 3000;
/** No model reads more, and a provider does not bill a request that it refuses. */
const LARGEST_CONTEXT = 2_000_000;

const IMAGE_TYPES: unknown[] = ['image', 'image_url', 'input_image', 'computer_screenshot'];

export interface ModelRequest {
  model: string;
  /** The input cannot have more tokens than this. */
  inputBound: number;
  likelyInputTokens: number;
  /** A cache that lasts an hour costs more to write. */
  asksForLongCache: boolean;
  output: Required<OutputTerms>;
}

export function measureRequest(format: WireFormat, body: JsonObject, bodyBytes: number): ModelRequest {
  const { model, tools } = body;
  if (typeof model !== 'string' || !model.trim() || model.length > LIMITS.nameLength)
    throw invalidField('model', 'Name a model, so that the gateway can price the request.');

  let [textBytes, imageCount, asksForLongCache] = [bodyBytes, 0, false];
  for (const node of objectsIn(body)) {
    asksForLongCache ||= node.ttl === '1h';
    if (!IMAGE_TYPES.includes(node.type) && !maybeGoogleImage(node)) continue;
    imageCount++;
    textBytes -= (maybeGoogleImage(node) ?? inlineImageOf(node)).length;
  }
  const addedTokens = imageCount * format.imageTokens + (tools ? TOOL_PROMPT_TOKENS : 0);
  const inputBound = Math.min(textBytes + addedTokens, LARGEST_CONTEXT);
  const likely = Math.ceil(textBytes / BYTES_PER_TOKEN) + imageCount * TYPICAL_IMAGE_TOKENS;
  return {
    model: toStorableText(model),
    inputBound,
    likelyInputTokens: Math.min(likely, inputBound),
    asksForLongCache,
    output: { floor: 0, replyCount: 1, ...format.outputOf(body) },
  };
}

/** An image costs by its pixels, and not by the length of its base64 text. */
function inlineImageOf({ source, image_url: link }: JsonObject): string {
  const { type, data } = asJsonObject(source);
  if (type === 'base64' && typeof data === 'string') return data;
  const url = asJsonObject(link).url ?? link;
  return typeof url === 'string' && url.startsWith('data:') ? url : '';
}

function maybeGoogleImage({ inlineData }: JsonObject): string | undefined {
  const { mimeType, data } = asJsonObject(inlineData);
  return typeof mimeType === 'string' && mimeType.startsWith('image/') && typeof data === 'string' ? data : undefined;
}

/** Every object and array in a value. It does not recurse, because a body can be nested to any depth. */
export function* objectsIn(value: unknown): Generator<JsonObject> {
  const pending = [value];
  while (pending.length > 0) {
    const node = pending.pop();
    if (typeof node !== 'object' || node === null) continue;
    yield node as JsonObject;
    for (const child of Object.values(node)) pending.push(child);
  }
}
