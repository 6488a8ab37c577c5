import { DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS } from '../time.ts';

export const FAILURES_BEFORE_BACKOFF = 3;
export const IDLE_RUNS_BEFORE_BACKOFF = 5;

/** No provider's window is longer, so a later reset is a misreading. */
const LONGEST_WAIT_MS = 32 * DAY_MS;

/** How long to wait after `streak` bad runs in a row: nothing below the threshold, then 30 s doubling to an hour. */
export function streakBackoffMs(streak: number, threshold: number): number {
  return streak < threshold ? 0 : Math.min(HOUR_MS, 30 * SECOND_MS * 2 ** (streak - threshold));
}

export interface LimitWait {
  untilMs: number;
  /** Limits met in a row. */
  attempts: number;
}

/**
 * An account's wait after one of its runs met the provider's limit: until the stated reset, or else a minute doubling
 * to an hour. Only the probe lengthens the backoff; other runs were under way already, and met the same limit.
 */
export function waitAfterLimit(
  before: LimitWait | undefined,
  { nowMs, resetsAtMs = 0, isProbe }: { nowMs: number; resetsAtMs?: number; isProbe: boolean },
): LimitWait {
  const attempts = before ? before.attempts + Number(isProbe) : 1;
  const keptMs = before?.untilMs ?? 0;
  if (resetsAtMs > nowMs) return { attempts, untilMs: Math.max(keptMs, Math.min(resetsAtMs, nowMs + LONGEST_WAIT_MS)) };
  return { attempts, untilMs: keptMs > nowMs ? keptMs : nowMs + Math.min(HOUR_MS, MINUTE_MS * 2 ** (attempts - 1)) };
}
