// Requests to a forge, within its rate limits. Gitea takes the same token header as GitHub, so Octokit serves both.

import { createHash } from 'node:crypto';
import { Octokit } from '@octokit/core';
import type { JsonObject } from '../../../core/json.ts';
import { asJsonObject } from '../../../core/json.ts';
import { messageOf, truncate } from '../../../core/text.ts';
import { HOUR_MS, MINUTE_MS, SECOND_MS } from '../../../core/time.ts';

const REQUEST_MS = 30 * SECOND_MS;
const CACHED_ANSWERS = 1000;
/** Gitea's largest page. */
const PAGE_SIZE = 50;
const MAX_PAGES = 20;

const HINTS: Record<number, string> = {
  401: 'Check repository.token.',
  403: 'Check that repository.token may write to the repository and its pull requests, and read its checks.',
  404: 'Check repository.forge, and that repository.token may see the repository.',
  405: "Meet the base branch's rules and retry the change, or merge the pull request on the forge.",
};

export class ForgeFailure extends Error {
  constructor(
    message: string,
    readonly status: number,
    /** Set when the forge's rate limit is reached. */
    readonly retryAfterMs?: number,
  ) {
    super(message);
  }

  get isOutage(): boolean {
    return this.status >= 500;
  }
}

/** GitHub does not count a request that it answers with "not modified". */
const answers = new Map<string, { etag: string; data: unknown }>();
/** For each account, when its rate limit ends. */
const limitedUntilMs = new Map<string, number>();

export class ForgeClient {
  private readonly octokit: Octokit;
  private readonly account: string;

  constructor(
    baseUrl: string,
    private readonly repo: string,
    token: string,
    private readonly pageSizeParameter: string,
    private readonly signal: AbortSignal,
  ) {
    this.octokit = new Octokit({ baseUrl, auth: token, userAgent: 'systole' });
    this.account = createHash('sha256').update(`${baseUrl} ${token}`).digest('hex');
  }

  /** `route` is a method and a path below the repository, such as `GET pulls/{number}`. */
  async request<Answer>(route: string, parameters: JsonObject = {}): Promise<Answer> {
    const waitMs = (limitedUntilMs.get(this.account) ?? 0) - Date.now();
    if (waitMs > 0) throw new ForgeFailure("The forge's rate limit is reached.", 429, waitMs);
    const key = JSON.stringify([this.account, this.repo, route, parameters]);
    const cached = answers.get(key);
    const timeout = AbortSignal.timeout(REQUEST_MS);
    try {
      const { data, headers } = await this.octokit.request(route.replace(' ', ` /repos/${this.repo}/`), {
        ...parameters,
        headers: cached ? { 'if-none-match': cached.etag } : {},
        request: { signal: AbortSignal.any([this.signal, timeout]) },
      });
      if (headers.etag && route.startsWith('GET')) remember(key, { etag: headers.etag, data });
      return data;
    } catch (error) {
      const { status = 503, response } = error as { status?: number; response?: { headers: JsonObject } };
      if (status === 304 && cached) return cached.data as Answer;
      throw this.failure(
        status,
        asJsonObject(response?.headers),
        timeout.aborted ? 'It did not answer.' : messageOf(error),
      );
    }
  }

  /** Like `request`, but undefined for what the forge does not have. */
  async find<Answer>(route: string, parameters: JsonObject): Promise<Answer | undefined> {
    return this.request<Answer>(route, parameters).catch((error) => {
      if (error instanceof ForgeFailure && error.status === 404) return undefined;
      throw error;
    });
  }

  /** Every page of a list. `field` names the list within an answer that is an object. */
  async list<Item>(route: string, parameters: JsonObject, field?: string): Promise<Item[]> {
    const items: Item[] = [];
    for (let page = 1; page <= MAX_PAGES; page++) {
      const answer = await this.request<JsonObject>(route, {
        ...parameters,
        page,
        [this.pageSizeParameter]: PAGE_SIZE,
      });
      const found = ((field ? answer[field] : answer) ?? []) as Item[];
      if (!Array.isArray(found)) throw new ForgeFailure(`The forge's answer is not a list. ${HINTS[404]}`, 404);
      items.push(...found);
      if (found.length !== PAGE_SIZE) break;
    }
    return items;
  }

  private failure(status: number, headers: JsonObject, cause: string): ForgeFailure {
    const retryAfterMs = rateLimitWaitMs(status, headers, cause);
    if (retryAfterMs) limitedUntilMs.set(this.account, Date.now() + retryAfterMs);
    const what = status >= 500 ? 'could not be reached' : `refused a request (${status})`;
    return new ForgeFailure(
      `The forge ${what}: ${truncate(cause, 500)} ${HINTS[status] ?? ''}`.trim(),
      status,
      retryAfterMs,
    );
  }
}

/** Follows GitHub's advice: `retry-after`, then the time of the reset, and otherwise a minute. */
function rateLimitWaitMs(status: number, headers: JsonObject, cause: string): number | undefined {
  const isSpent = headers['x-ratelimit-remaining'] === '0';
  if (status !== 429 && !(status === 403 && (isSpent || headers['retry-after'] || /rate limit/i.test(cause))))
    return undefined;
  const untilResetMs = isSpent ? Number(headers['x-ratelimit-reset']) * SECOND_MS - Date.now() : Number.NaN;
  const waitMs = Number(headers['retry-after']) * SECOND_MS || untilResetMs || MINUTE_MS;
  return Math.min(HOUR_MS, Math.max(SECOND_MS, waitMs));
}

function remember(key: string, answer: { etag: string; data: unknown }): void {
  answers.delete(key);
  answers.set(key, answer);
  const [oldest] = answers.keys();
  if (oldest && answers.size > CACHED_ANSWERS) answers.delete(oldest);
}
