import type { Endpoints } from '../../api/types.ts';
import { asJsonObject } from '../../core/json.ts';

export type Endpoint = keyof Endpoints;
export type Answer<Name extends Endpoint> = Endpoints[Name]['response'];
export type Body<Name extends Endpoint> = Endpoints[Name]['body'];
export type Row<Name extends Endpoint> = Answer<Name> extends (infer Each)[] ? Each : never;

/** The path's parameters by name, beside the query and the body. */
export type Input<Name extends Endpoint> = Endpoints[Name]['params'] & {
  query?: Endpoints[Name]['query'];
  body?: Body<Name>;
};

/** A `status` of 0 means that the server did not answer. */
export class ApiError extends Error {
  constructor(
    message: string,
    readonly status: number,
    readonly details?: unknown,
  ) {
    super(message);
  }
}

export function urlOf<Name extends Endpoint>(name: Name, input: Input<Name>): string {
  const params = asJsonObject(input);
  const path = name.replace(/^\w+ /, '').replace(/:(\w+)/g, (_, key) => encodeURIComponent(String(params[key])));
  const given = Object.entries(asJsonObject(input.query)).filter(([, value]) => value !== undefined && value !== '');
  const query = new URLSearchParams(given.map(([key, value]) => [key, String(value)]));
  return `/api${path}${given.length > 0 ? `?${query}` : ''}`;
}

/** The idempotency key of each POST that has no answer yet. Sending it again after a lost answer creates nothing twice. */
const unanswered = new Map<string, string>();

function keyFor(request: string): string {
  // `randomUUID` exists only on HTTPS and on loopback.
  const key = unanswered.get(request) ?? crypto.getRandomValues(new Uint32Array(4)).join('-');
  unanswered.set(request, key);
  return key;
}

export async function call<Name extends Endpoint>(
  name: Name,
  input: Input<Name>,
  signal?: AbortSignal,
): Promise<Answer<Name>> {
  const [method] = name.split(' ');
  const url = urlOf(name, input);
  const body = JSON.stringify(input.body);
  const headers = {
    'Content-Type': 'application/json',
    ...(method === 'POST' && { 'Idempotency-Key': keyFor(url + body) }),
  };
  const response = await fetch(url, { method, headers, body, signal }).catch((error: unknown) => {
    throw signal?.aborted ? error : new ApiError('Systole does not answer. Check that it is running.', 0);
  });
  if (response.status < 500) unanswered.delete(url + body);
  if (response.ok)
    return response.headers.get('Content-Type')?.includes('json')
      ? response.json()
      : (response.text() as Promise<Answer<Name>>);
  // A proxy may answer with an HTML page.
  const { error, details } = asJsonObject(await response.json().catch(() => undefined));
  throw new ApiError(String(error ?? `The server answered ${response.status}.`), response.status, details);
}
