import { HOUR_MS, MINUTE_MS, SECOND_MS } from '../time.ts';

export const FAILURES_BEFORE_BACKOFF = 3;
export const IDLE_RUNS_BEFORE_BACKOFF = 5;

/** How long to wait after `streak` bad runs in a row: nothing below the threshold, then 30 s doubling to an hour. */
export function streakBackoffMs(streak: number, threshold: number): number {
  return streak < threshold ? 0 : Math.min(HOUR_MS, 30 * SECOND_MS * 2 ** (streak - threshold));
}

/** For a provider's limit with no stated reset: a minute, doubling to an hour. */
export function quotaBackoffMs(attempts: number): number {
  return Math.min(HOUR_MS, MINUTE_MS * 2 ** (attempts - 1));
}
