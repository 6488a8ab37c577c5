import { retryBackoffMs } from '../runs/retries.ts';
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

const WAIT_MS = {
  quota: (attempts: number): number => Math.min(HOUR_MS, MINUTE_MS * 2 ** (attempts - 1)),
  outage: retryBackoffMs,
  login: (): number => 15 * MINUTE_MS,
};

export interface LimitWait {
  untilMs: number;
  /** How many times in a row the provider has refused. */
  attempts: number;
}

/**
 * How long an account waits after a provider has refused one of its runs. A limit with a stated reset lasts until
 * then. Only the probe run makes a wait longer, because other runs met the same refusal.
 */
export function nextWait(
  before: LimitWait | undefined,
  {
    cause,
    nowMs,
    resetsAtMs = 0,
    isProbe,
  }: { cause: keyof typeof WAIT_MS; nowMs: number; resetsAtMs?: number; isProbe: boolean },
): LimitWait {
  const attempts = before ? before.attempts + Number(isProbe) : 1;
  const keptMs = before?.untilMs ?? 0;
  if (cause === 'quota' && resetsAtMs > nowMs)
    return { attempts, untilMs: Math.max(keptMs, Math.min(resetsAtMs, nowMs + LONGEST_WAIT_MS)) };
  return { attempts, untilMs: keptMs > nowMs ? keptMs : nowMs + WAIT_MS[cause](attempts) };
}
