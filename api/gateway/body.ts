import type { IncomingMessage } from 'node:http';
import { Refusal } from '../../core/errors.ts';
import { MAX_REQUEST_BYTES } from '../../core/gateway/request.ts';
import { isJsonObject, isNestedDeeperThan, type JsonObject, maybeParseJson } from '../../core/json.ts';
import { MEBIBYTE } from '../../core/limits.ts';

/** `JSON.stringify` fails on a much deeper body, and the gateway may have to write the body again. */
const MAX_DEPTH = 500;

export async function readBody(incoming: IncomingMessage): Promise<Buffer> {
  const statedBytes = Number(incoming.headers['content-length'] ?? MAX_REQUEST_BYTES);
  if (statedBytes > MAX_REQUEST_BYTES) throw tooLarge();
  // One buffer avoids a second copy. The system gives it memory only as it is filled.
  const body = Buffer.allocUnsafe(statedBytes);
  let bytes = 0;
  // The connection must stay open for the refusal.
  for await (const chunk of incoming.iterator({ destroyOnReturn: false })) {
    if (bytes + chunk.length > body.length) throw tooLarge();
    bytes += chunk.copy(body, bytes);
  }
  return body.subarray(0, bytes);
}

export function parseBody(body: Buffer): JsonObject {
  const parsed = maybeParseJson(new TextDecoder().decode(body));
  if (isNestedDeeperThan(parsed, MAX_DEPTH))
    throw new Refusal('invalid', 'invalid_json', `The body of a model request can have at most ${MAX_DEPTH} levels.`);
  if (isJsonObject(parsed)) return parsed;
  throw new Refusal(
    'invalid',
    'invalid_json',
    'The body of a model request must be a JSON object, and not compressed.',
  );
}

function tooLarge(): Refusal {
  const message = `A model request can have at most ${MAX_REQUEST_BYTES / MEBIBYTE} MiB. Send less.`;
  return new Refusal('too_large', 'too_large', message);
}
