// What Systole needs to know of a pull request, whichever forge holds it.

import type { Repository } from '../contracts/repositories.ts';

export interface PullRequest {
  number: number;
  url: string;
  state: 'open' | 'merged' | 'closed';
  headSha: string;
  mergeSha: string | null;
}

/** A failed check, or a review that asks for changes. */
export interface Objection {
  /** The same at every poll, so that the author hears of it once. */
  key: string;
  text: string;
  /** The reviewer. A check has none. */
  login?: string;
}

export interface ForgeFeedback {
  objections: Objection[];
  checks: 'none' | 'pending' | 'failed' | 'passed';
}

/** Undefined if the forge names no address, and the repository's own has no web server. */
export function forgeApiUrl(url: string, { type, apiUrl }: NonNullable<Repository['forge']>): string | undefined {
  const given = apiUrl?.replace(/\/+$/, '');
  if (given) return type === 'gitea' && !given.endsWith('/api/v1') ? `${given}/api/v1` : given;
  const sshHost = /^(?:ssh:\/\/)?(?:[^@/]+@)?([\w.-]+)[:/](?!\/)/.exec(url)?.[1];
  // A forge may live under a path, so only the last two segments are the repository's name.
  const site = /^https?:/.test(url) ? url.replace(/(\/[^/]+){2}\/*$/, '') : sshHost && `https://${sshHost}`;
  if (!site) return undefined;
  if (type === 'gitea') return `${site}/api/v1`;
  return site === 'https://github.com' ? 'https://api.github.com' : `${site}/api/v3`;
}
