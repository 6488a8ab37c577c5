import type { IncomingHttpHeaders, OutgoingHttpHeaders } from 'node:http';

/** These describe one connection, or a body that the gateway may change. */
const OF_CONNECTION = /^(connection|keep-alive|proxy-.*|te|trailer|transfer-encoding|upgrade|content-length|expect)$/;

/** These hold the run's token, or describe Systole's own address. */
const NOT_FOR_PROVIDER =
  /^(authorization|x-(goog-)?api-key|cookie|host|origin|forwarded|x-forwarded-.*|x-paperclip-.*)$/;

/** These would tell a browser or a client something about Systole's own address. */
const NOT_FOR_AGENT = /^(set-cookie|alt-svc|strict-transport-security|access-control-.*)$/;

function without(headers: IncomingHttpHeaders, unwanted: RegExp): [string, IncomingHttpHeaders[string]][] {
  return Object.entries(headers).filter(([name]) => !OF_CONNECTION.test(name) && !unwanted.test(name));
}

/** Each SDK sends its key in its own header. */
export function runTokenOf({ authorization = '', ...headers }: IncomingHttpHeaders): string {
  const key = headers['x-api-key'] ?? headers['x-goog-api-key'];
  return String(key ?? authorization.replace(/^\s*bearer\s/i, '')).trim();
}

export function headersForProvider(given: IncomingHttpHeaders): OutgoingHttpHeaders {
  // The gateway must read the reply, to find its usage.
  return { ...Object.fromEntries(without(given, NOT_FOR_PROVIDER)), 'accept-encoding': 'identity' };
}

export function headersForAgent(given: IncomingHttpHeaders, apiKey: string | undefined): OutgoingHttpHeaders {
  return Object.fromEntries(without(given, NOT_FOR_AGENT).filter(([, value]) => !apiKey || !value?.includes(apiKey)));
}
