// Node's own client is used, because `fetch` gives up on a reply that takes five minutes to begin.

import { request as httpRequest, type IncomingMessage, type OutgoingHttpHeaders } from 'node:http';
import { request as httpsRequest } from 'node:https';
import { Refusal } from '../../core/errors.ts';
import { messageOf } from '../../core/text.ts';
import { MINUTE_MS } from '../../core/time.ts';

/** The providers' SDKs wait for ten minutes. */
const SILENCE_LIMIT_MS = 15 * MINUTE_MS;

/** The gateway answers this with 502. */
export class ProviderFailure extends Refusal {
  constructor(
    message: string,
    /** False if the provider cannot have read the request, so that it bills nothing. */
    readonly mayBeBilled: boolean,
  ) {
    super('unavailable', 'provider_unavailable', message);
  }
}

/** Resolves when the reply begins. */
export function callProvider(
  url: URL,
  headers: OutgoingHttpHeaders,
  body: Buffer,
  signal: AbortSignal,
): Promise<IncomingMessage> {
  const send = url.protocol === 'https:' ? httpsRequest : httpRequest;
  const request = send(url, { method: 'POST', headers, signal, timeout: SILENCE_LIMIT_MS }).end(body);
  return replyTo(request, url.host);
}

/** Its listeners live as long as the reply, so they are made where they cannot keep the body in memory. */
function replyTo(request: ReturnType<typeof httpRequest>, host: string): Promise<IncomingMessage> {
  return new Promise((resolve, reject) => {
    let isSent = false;
    request.once('finish', () => (isSent = request.socket?.destroyed === false));
    request.once('timeout', () => request.destroy(new Error('It sent nothing for 15 minutes')));
    request.on('error', (error: NodeJS.ErrnoException) => {
      const wasClosedWhileIdle = request.reusedSocket && error.code === 'ECONNRESET';
      const message = `The model's provider at ${host} did not answer (${messageOf(error) || error.code}).`;
      reject(new ProviderFailure(message, isSent && !wasClosedWhileIdle));
    });
    request.once('response', (reply) => {
      const { statusCode = 0 } = reply;
      if (statusCode < 300 || statusCode >= 400) return resolve(reply);
      reply.destroy();
      const message = `The model's provider at ${host} answered with a redirect, which the gateway does not follow. Correct runtimeConfig.gateway.baseUrl.`;
      reject(new ProviderFailure(message, false));
    });
  });
}
