import { DAY_MS, MINUTE_MS } from '../time.ts';
import { toInstant, toWallTime } from './wall-clock.ts';

export interface ActiveHours {
  startMinute: number;
  /** If this is not after the start, the window ends on the next day. */
  endMinute: number;
  /** The days on which a window opens, Sunday being 0; null for all. */
  weekdays: number[] | null;
}

/** The first instant, from `fromMs` on, that lies within the active hours. */
export function nextActiveInstant(hours: ActiveHours | null, timeZone: string, fromMs: number): number {
  if (!hours) return fromMs;
  const { startMinute, endMinute, weekdays } = hours;
  const endOffsetMs = endMinute * MINUTE_MS + (endMinute <= startMinute ? DAY_MS : 0);
  const yesterday = (Math.floor(toWallTime(fromMs, timeZone) / DAY_MS) - 1) * DAY_MS;
  for (let day = yesterday; ; day += DAY_MS) {
    if (weekdays && !weekdays.includes(new Date(day).getUTCDay())) continue;
    const opensMs = Math.max(fromMs, toInstant(day + startMinute * MINUTE_MS, timeZone));
    const closesMs = toInstant(day + endOffsetMs, timeZone);
    // An empty window (24:00 to 00:00) is still active at the instant when it opens.
    if (opensMs < closesMs || opensMs > fromMs) return opensMs;
  }
}
