import { request as httpRequest, type IncomingMessage } from 'node:http';
import { request as httpsRequest } from 'node:https';

export interface HttpCall {
  url: URL;
  method: string;
  headers: Record<string, string>;
  body?: string;
}

export interface HttpReply {
  status: number;
  /** The part of the body that arrived in time, up to a size limit. */
  text: string;
}

const MAX_REPLY_LENGTH = 65_536;
const BODY_WAIT_MS = 2_000;

/** Uses `node:http`, because `fetch` refuses some ports and credentials in a URL, and has its own timeouts. */
export function send({ url, method, headers, body }: HttpCall, signal: AbortSignal): Promise<HttpReply> {
  return new Promise((resolve, reject) => {
    const open = url.protocol === 'https:' ? httpsRequest : httpRequest;
    // No connection pool: a reused connection may be dead, and the request must not be repeated.
    const request = open(url, { method, headers, signal, agent: false });
    let isAnswered = false;
    request.on('response', (response) => {
      isAnswered = true;
      resolve(readReply(response));
    });
    request.on('error', (error) => {
      if (!isAnswered) reject(error);
    });
    // Node sets neither a length nor chunking for the body of a DELETE.
    if (body !== undefined) request.setHeader('content-length', Buffer.byteLength(body));
    request.end(body);
  });
}

/** The status decides the outcome. A body that is endless, slow or interrupted is only shortened. */
function readReply(response: IncomingMessage): Promise<HttpReply> {
  return new Promise((resolve) => {
    let text = '';
    const timer = setTimeout(() => response.destroy(), BODY_WAIT_MS);
    response.setEncoding('utf8');
    response.on('data', (chunk: string) => {
      text += chunk;
      if (text.length >= MAX_REPLY_LENGTH) response.destroy();
    });
    response.on('close', () => {
      clearTimeout(timer);
      resolve({ status: response.statusCode ?? 0, text });
    });
  });
}
