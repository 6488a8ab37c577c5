import { DAY_MS } from '../time.ts';

/** Includes `start` and excludes `end`. */
export interface Span {
  start: Date;
  end: Date;
}

const LAST_INSTANT_MS = Date.UTC(9999, 0, 1) - 1;

/** Splits a period, including both ends, into whole UTC days and the partial days before and after them. */
export function splitAtMidnights(from?: Date, to?: Date): Record<'head' | 'days' | 'tail', Span> {
  const startMs = from?.getTime() ?? 0;
  const endMs = (to?.getTime() ?? LAST_INSTANT_MS) + 1;
  const firstMidnightMs = Math.min(Math.ceil(startMs / DAY_MS) * DAY_MS, endMs);
  const lastMidnightMs = Math.max(Math.floor(endMs / DAY_MS) * DAY_MS, firstMidnightMs);
  const span = (fromMs: number, toMs: number): Span => ({ start: new Date(fromMs), end: new Date(toMs) });
  return {
    head: span(startMs, firstMidnightMs),
    days: span(firstMidnightMs, lastMidnightMs),
    tail: span(lastMidnightMs, endMs),
  };
}
