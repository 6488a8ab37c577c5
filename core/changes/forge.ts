// What Systole needs to know of a pull request, whichever forge holds it.

import type { Repository } from '../contracts/repositories.ts';
import { MINUTE_MS, SECOND_MS } from '../time.ts';
import type { ChangeState } from '../vocabulary.ts';

/** A forge needs a moment to start its checks on a new commit. Until then it reports none. */
const CHECKS_APPEAR_MS = 10 * SECOND_MS;
const HELD = 'held ';

export interface PullRequest {
  number: number;
  url: string;
  state: 'open' | 'merged' | 'closed';
  baseBranch: string;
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

export type ForgeChecks = 'none' | 'pending' | 'failed' | 'passed';

export interface ForgeFeedback {
  objections: Objection[];
  checks: ForgeChecks;
}

/** The mark of an objection that the board got in place of the author. */
export function heldKeyOf(key: string): string {
  return HELD + key;
}

/** A held objection is news again once the change leaves the board, since its author has yet to hear of it. */
export function keysToSkip({ state, seenForgeEvents }: { state: ChangeState; seenForgeEvents: string[] }): string[] {
  return state === 'needs_board' ? seenForgeEvents.map((key) => key.replace(HELD, '')) : seenForgeEvents;
}

export function verdictOnChecks(
  checks: ForgeChecks,
  waitedMs: number,
  limitMs: number,
): 'wait' | 'late' | 'failed' | 'passed' {
  if (checks === 'none') return waitedMs < CHECKS_APPEAR_MS ? 'wait' : 'passed';
  if (checks === 'pending') return waitedMs < Math.max(CHECKS_APPEAR_MS, limitMs) ? 'wait' : 'late';
  return checks;
}

/** A change that has just moved is looked at often, and one that has waited for five minutes once a minute. */
export function pollPauseMs(quietMs: number): number {
  return Math.round(Math.min(MINUTE_MS, Math.max(2 * SECOND_MS, quietMs / 5)));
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
