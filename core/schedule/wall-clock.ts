// A "wall time" is a local date and time, stored as milliseconds as if it were UTC.
import { DAY_MS, SECOND_MS } from '../time.ts';

const formats = new Map<string, Intl.DateTimeFormat>();

function formatFor(timeZone: string): Intl.DateTimeFormat {
  const key = timeZone.toLowerCase();
  const format = formats.get(key) ?? new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' });
  formats.set(key, format);
  return format;
}

export function isTimeZone(name: string): boolean {
  try {
    return Boolean(formatFor(name));
  } catch {
    return false;
  }
}

export function offsetMs(instantMs: number, timeZone: string): number {
  if (timeZone === 'UTC') return 0;
  const [, sign, hours = 0, minutes = 0] = /GMT([+-])(\d\d):(\d\d)/.exec(formatFor(timeZone).format(instantMs)) ?? [];
  return (sign === '-' ? -1 : 1) * (Number(hours) * 60 + Number(minutes)) * 60 * SECOND_MS;
}

export function toWallTime(instantMs: number, timeZone: string): number {
  return instantMs + offsetMs(instantMs, timeZone);
}

/**
 * When clocks go back, a repeated time means its first occurrence. A skipped time uses the offset before the change.
 */
export function toInstant(wallMs: number, timeZone: string): number {
  const byEarlierOffset = wallMs - offsetMs(wallMs - DAY_MS, timeZone);
  if (toWallTime(byEarlierOffset, timeZone) === wallMs) return byEarlierOffset;
  const byLaterOffset = wallMs - offsetMs(wallMs + DAY_MS, timeZone);
  return toWallTime(byLaterOffset, timeZone) === wallMs ? byLaterOffset : byEarlierOffset;
}
