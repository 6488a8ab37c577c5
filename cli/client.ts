import type { Endpoints } from '../api/types.ts';
import { OperatorError } from '../core/errors.ts';
import { asJsonObject } from '../core/json.ts';
import { LIMITS } from '../core/limits.ts';
import { messageOf } from '../core/text.ts';
import { type Instance, readInstance } from './home.ts';
import { readHomePath, readSettings } from './settings.ts';

const TIMEOUT_MS = 60_000;

/** The fields other than `url` and `token` are known only for a server that runs in the local home. */
export type Server = Pick<Instance, 'url' | 'token'> & Partial<Instance>;

export type Answer<Name extends keyof Endpoints> = Endpoints[Name]['response'];
type Request<Name extends keyof Endpoints> = Partial<Pick<Endpoints[Name], 'params' | 'query' | 'body'>>;
type ListName = { [Name in keyof Endpoints]: Answer<Name> extends { id: string }[] ? Name : never }[keyof Endpoints];

export class ApiError extends OperatorError {
  constructor(
    message: string,
    /** Undefined when nothing answered. */
    readonly status?: number,
    readonly details?: unknown,
  ) {
    super(message);
  }

  get isOutage(): boolean {
    return this.status === undefined || this.status >= 502;
  }
}

/** A typed API client that authenticates as the board, or as a member. */
export class Api {
  constructor(
    private readonly server: Server,
    private readonly timeoutMs = TIMEOUT_MS,
  ) {}

  get url(): string {
    return this.server.url;
  }

  async call<Name extends keyof Endpoints>(name: Name, request: Request<Name> = {}): Promise<Answer<Name>> {
    const [method, route = ''] = name.split(' ');
    const path = route.replace(/:(\w+)/g, (_, key) => encodeURIComponent(String(asJsonObject(request.params)[key])));
    const url = new URL(`/api${path}`, this.url);
    for (const [key, value] of Object.entries(asJsonObject(request.query)))
      if (value !== undefined) url.searchParams.set(key, String(value));

    const { status, body } = await this.send(url, { method, body: request.body && JSON.stringify(request.body) });
    const isExpected = typeof body === 'string' ? route.endsWith('/diff') : body !== undefined;
    if (status < 300 && isExpected) return body as Answer<Name>;
    if (status === 401)
      throw new ApiError(`${this.url} refused the token: set SYSTOLE_BOARD_TOKEN to that server's.`, status);
    const { error, details } = asJsonObject(body);
    const unexpected = `${this.url} answered ${status}, which is not a Systole response: check the address, and any proxy.`;
    throw new ApiError(typeof error === 'string' ? error : unexpected, status, details);
  }

  async list<Name extends ListName>(name: Name, request: Request<Name> = {}): Promise<Answer<Name>> {
    const rows: { id: string }[] = [];
    for (let isFull = true; isFull; ) {
      const query = { ...request.query, limit: LIMITS.pageSize, before: rows.at(-1)?.id };
      const page: { id: string }[] = await this.call(name, { ...request, query });
      rows.push(...page);
      isFull = page.length === LIMITS.pageSize;
    }
    return rows as Answer<Name>;
  }

  /** Which of `PostgreSQL`, `Temporal` and `worker` the server cannot reach. */
  async partsDown(): Promise<string[]> {
    try {
      await this.call('GET /health');
      return [];
    } catch (error) {
      const { down } = asJsonObject(error instanceof ApiError && error.details);
      if (Array.isArray(down)) return down.map(String);
      throw error;
    }
  }

  private async send(url: URL, request: RequestInit): Promise<{ status: number; body: unknown }> {
    const headers = { authorization: `Bearer ${this.server.token}`, 'content-type': 'application/json' };
    // Unlike `AbortSignal.timeout`, this timer keeps the process alive if fetch silently loses its socket.
    const timeout = new AbortController();
    const timer = setTimeout(() => timeout.abort(new Error('timed out')), this.timeoutMs);
    try {
      const response = await fetch(url, { ...request, headers, signal: timeout.signal, redirect: 'manual' });
      const type = response.headers.get('content-type') ?? '';
      if (type.includes('json')) return { status: response.status, body: await response.json() };
      // HTML comes from a proxy or another server, never from the API.
      return { status: response.status, body: /^text\/(?!html)/.test(type) ? await response.text() : undefined };
    } catch (error) {
      const cause = messageOf((error as Error).cause ?? error) || 'no connection';
      throw new ApiError(`Systole does not answer at ${this.url} (${cause}): start it, or correct the address.`);
    } finally {
      clearTimeout(timer);
    }
  }
}

/** The server that the settings name, or else the one that runs in the home. */
export function findServer(env = process.env): Server {
  const { SYSTOLE_INTERNAL_URL, SYSTOLE_PUBLIC_URL, SYSTOLE_BOARD_TOKEN } = env;
  const named = readSettings({ SYSTOLE_INTERNAL_URL, SYSTOLE_PUBLIC_URL, SYSTOLE_BOARD_TOKEN });
  const url = named.SYSTOLE_INTERNAL_URL ?? named.SYSTOLE_PUBLIC_URL;
  const token = named.SYSTOLE_BOARD_TOKEN;
  try {
    const instance = readInstance(readHomePath(env));
    // If the token is the local server's, the settings describe that server.
    if (!url || !token || token === instance.token) return instance;
  } catch (error) {
    if (!url || !(error instanceof OperatorError)) throw error;
    if (!token) throw new OperatorError(`To reach ${url}, set SYSTOLE_BOARD_TOKEN to that server's token.`);
  }
  return { url, token };
}

export function connectApi(): Api {
  return new Api(findServer());
}

export function unlessNotFound(error: unknown): undefined {
  if (error instanceof ApiError && error.status === 404) return undefined;
  throw error;
}
