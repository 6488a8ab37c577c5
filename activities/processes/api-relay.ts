// A CLI takes a failed call to the board's tools or to the gateway as an answer, and goes on without it. So it calls
// this relay, which lives in the process host and holds each request until the API can answer it.
import { once } from 'node:events';
import http, { type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { pipeline } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { asJsonObject, maybeParseJson } from '../../core/json.ts';

const RETRY_MS = 250;
/** More than the API or any model provider accepts. */
const MAX_BODY_BYTES = 64 * 1024 * 1024;
/** The API's own reasons for a 503. A model provider's 503 passes through the gateway, and is the CLI's to handle. */
const CODES_OF_ABSENCE: unknown[] = ['starting', 'database_unavailable', 'company_busy'];

/** Resolves with the relay's URL. */
export async function startApiRelay(apiUrl: () => string | undefined): Promise<string> {
  const server = http.createServer({ keepAliveTimeout: 65_000 }, (request, response) => {
    // The API refuses a foreign Host, and the relay must not be a way around that.
    if (request.headers.host !== host) response.writeHead(403).end();
    else relay(request, response, apiUrl).catch(() => response.destroy());
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const host = `127.0.0.1:${(server.address() as AddressInfo).port}`;
  return `http://${host}`;
}

async function relay(
  request: IncomingMessage,
  response: ServerResponse,
  apiUrl: () => string | undefined,
): Promise<void> {
  const body = await maybeRead(request);
  if (!body) return void response.writeHead(413).end();
  const caller = new AbortController();
  response.on('close', () => response.writableFinished || caller.abort());

  for (;;) {
    const url = apiUrl();
    const answer = url ? await forward(url, request, body, caller.signal).catch(() => undefined) : undefined;
    if (answer && answer.statusCode !== 503) {
      response.writeHead(answer.statusCode ?? 502, answer.headers).flushHeaders();
      return pipeline(answer, response);
    }
    const refusal = answer && (await maybeRead(answer).catch(() => undefined));
    if (answer && refusal && !CODES_OF_ABSENCE.includes(codeOf(refusal)))
      return void response.writeHead(503, answer.headers).end(refusal);
    await sleep(RETRY_MS, undefined, { signal: caller.signal });
  }
}

/** The gateway words its errors as the provider would, with the code inside `error`. */
function codeOf(refusal: Buffer): unknown {
  const { code, error } = asJsonObject(maybeParseJson(String(refusal)));
  return code ?? asJsonObject(error).code;
}

async function forward(
  apiUrl: string,
  { method, url: path, headers }: IncomingMessage,
  body: Buffer,
  signal: AbortSignal,
): Promise<IncomingMessage> {
  const target = new URL(apiUrl);
  const client = target.protocol === 'https:' ? await import('node:https') : http;
  return new Promise((resolve, reject) => {
    const options = { method, path, headers: { ...headers, host: target.host }, signal };
    client.request(target, options, resolve).on('error', reject).end(body);
  });
}

/** Undefined if the body is too large to hold. */
async function maybeRead(message: IncomingMessage): Promise<Buffer | undefined> {
  const parts: Buffer[] = [];
  let bytes = 0;
  for await (const part of message) {
    bytes += part.length;
    if (bytes <= MAX_BODY_BYTES) parts.push(part);
  }
  return bytes <= MAX_BODY_BYTES ? Buffer.concat(parts) : undefined;
}
