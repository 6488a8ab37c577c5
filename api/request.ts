import type { Context } from 'hono';
import { toStorableJson } from '../core/contracts/parse.ts';
import { invalidField, Refusal } from '../core/errors.ts';
import { LIMITS } from '../core/limits.ts';
import { messageOf, toStorableText } from '../core/text.ts';

/** An empty parameter is ignored. A repeated one becomes a comma-separated list. */
export function readQuery(http: Context): Record<string, string> {
  const entries = Object.entries(http.req.queries()).map(
    ([name, values]) => [name, toStorableText(values.join(','))] as const,
  );
  return Object.fromEntries(entries.filter(([, value]) => value.trim()));
}

export async function readBody(http: Context): Promise<Buffer> {
  const tooLarge = (): Refusal =>
    new Refusal('too_large', 'too_large', 'The body is larger than 2 MiB. Send less, or a link to it.');
  const declaredBytes = Number(http.req.header('content-length'));
  if (declaredBytes <= LIMITS.bodyBytes) return Buffer.from(await http.req.arrayBuffer());

  // If we stop reading, the client sees a broken pipe instead of the 413. So some excess is read and dropped.
  const chunks: Uint8Array[] = [];
  let bytes = 0;
  for await (const chunk of http.req.raw.body ?? []) {
    bytes += chunk.length;
    if (bytes <= LIMITS.bodyBytes) chunks.push(chunk);
    if (bytes > 32 * LIMITS.bodyBytes) break;
  }
  if (bytes > LIMITS.bodyBytes) throw tooLarge();
  return Buffer.concat(chunks);
}

export async function readJsonBody(http: Context): Promise<unknown> {
  return parseJson(decodeText(await readBody(http), http.req.header('content-type')));
}

/** The charset comes from the byte-order mark, then from Content-Type, and defaults to UTF-8. */
export function decodeText(bytes: Buffer, contentType = ''): string {
  const marked = { fffe: 'utf-16le', feff: 'utf-16be', efbb: 'utf-8' }[bytes.subarray(0, 2).toString('hex')];
  const charset = marked ?? /charset="?([\w-]+)/i.exec(contentType)?.[1] ?? 'utf-8';
  try {
    return new TextDecoder(charset, { fatal: true }).decode(bytes);
  } catch {
    throw invalidField('body', `It is not valid ${charset}. Send UTF-8, or name its charset in Content-Type.`);
  }
}

/** No text means `{}`. The result is safe to store. */
export function parseJson(text: string): unknown {
  let value: unknown;
  try {
    value = text.trim() ? JSON.parse(text) : {};
  } catch (error) {
    // The parser's message quotes the body, which may hold a secret.
    const position = /position \d+/.exec(messageOf(error))?.[0];
    throw invalidField(
      'body',
      `It is not valid JSON${position ? `, at ${position}` : ''}. Check its quotes, commas and brackets.`,
    );
  }
  return toStorableJson(value);
}
