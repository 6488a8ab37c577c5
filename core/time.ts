export const SECOND_MS = 1000;
export const MINUTE_MS = 60 * SECOND_MS;
export const HOUR_MS = 60 * MINUTE_MS;
export const DAY_MS = 24 * HOUR_MS;

export function utcDay(time: Date): string {
  return time.toISOString().slice(0, 10);
}

export function utcMonth(time: Date): string {
  return time.toISOString().slice(0, 7);
}

export function startOfNextUtcDay(time: Date): Date {
  return new Date((Math.floor(time.getTime() / DAY_MS) + 1) * DAY_MS);
}

export function addMs(time: Date, ms: number): Date {
  return new Date(time.getTime() + ms);
}

/** Includes `start` and excludes `end`. */
interface Span {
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
