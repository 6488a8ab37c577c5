import { DAY_MS } from '../../core/time.ts';

const RECENT_DAYS = 7;

export interface Month {
  startMs: number;
  endMs: number;
  /** The running total at the start of the month, at the end of each day, and now. */
  totals: { timeMs: number; cents: number }[];
  spentCents: number;
  projectedCents: number;
}

/**
 * Projects the spend of the UTC month from the last week's rate. The rate ignores the days before the first spend,
 * which would make it too low. It uses at least one day, so that a first hour does not make it too high.
 */
export function projectMonth(spendByDay: { day: string; cents: number }[], nowMs: number): Month {
  const now = new Date(nowMs);
  const startMs = Date.UTC(now.getUTCFullYear(), now.getUTCMonth());
  const endMs = Date.UTC(now.getUTCFullYear(), now.getUTCMonth() + 1);
  const days = spendByDay.map(({ day, cents }) => ({ dayMs: Date.parse(day), cents })).filter(({ cents }) => cents > 0);
  const spentBefore = (timeMs: number): number =>
    days.reduce((sum, { dayMs, cents }) => (dayMs < timeMs ? sum + cents : sum), 0);

  const spentCents = spentBefore(endMs);
  const todayMs = Math.floor(nowMs / DAY_MS) * DAY_MS;
  const paceFromMs = Math.max(todayMs - RECENT_DAYS * DAY_MS, Math.min(todayMs, ...days.map(({ dayMs }) => dayMs)));
  const centsPerMs = (spentCents - spentBefore(paceFromMs)) / Math.max(nowMs - paceFromMs, DAY_MS);
  const midnights = Array.from({ length: now.getUTCDate() }, (_, index) => startMs + index * DAY_MS);
  return {
    startMs,
    endMs,
    totals: [
      ...midnights.map((timeMs) => ({ timeMs, cents: spentBefore(timeMs) })),
      { timeMs: nowMs, cents: spentCents },
    ],
    spentCents,
    projectedCents: spentCents + centsPerMs * (endMs - nowMs),
  };
}
