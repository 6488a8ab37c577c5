import { addMs, DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS } from '../time.ts';

export const FAILURES_BEFORE_BACKOFF = 3;
export const IDLE_RUNS_BEFORE_BACKOFF = 5;

/** No provider's limit lasts longer, so a later reset time was read wrongly. */
const LONGEST_WAIT_MS = 32 * DAY_MS;

/** How long to wait after `streak` bad runs in a row: nothing below the threshold, then 30 s doubling to an hour. */
export function streakBackoffMs(streak: number, threshold: number): number {
  return streak < threshold ? 0 : Math.min(HOUR_MS, 30 * SECOND_MS * 2 ** (streak - threshold));
}

export const FAILED_CLAIMS_BEFORE_ALERT = 3;

/** When the backoff after `streak` bad runs ends. Undefined if there is none, or it is over. */
export function endOfBackoff(streak: number, threshold: number, lastEnd: Date | null, now: Date): Date | undefined {
  const backoffMs = streakBackoffMs(streak, threshold);
  const until = lastEnd && backoffMs > 0 ? addMs(lastEnd, backoffMs) : undefined;
  return until && until > now ? until : undefined;
}

/** How long to wait after `failures` failed claims of one run: 2 s, doubling up to 5 minutes. */
export function claimBackoffMs(failures: number): number {
  return Math.min(5 * MINUTE_MS, SECOND_MS * 2 ** failures);
}

export interface LimitWait {
  untilMs: number;
  /** How many times in a row the limit was reached. */
  attempts: number;
}

/**
 * How long an account waits after one of its runs reached the provider's limit: until the stated reset, or else a
 * minute, doubling up to an hour. Only the probe run doubles the wait, because other runs hit the same limit.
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
