// The names under which spend is totalled. Names of one kind sort by time.

import { toInstant, toWallTime } from '../schedule/wall-clock.ts';
import { addMs, MINUTE_MS, startOfNextUtcDay, utcDay } from '../time.ts';

export const EVER = 'ever';

const QUARTER_MS = 15 * MINUTE_MS;

/** Every time zone's day is made of whole quarters of an hour, so a company can change its zone and keep its totals. */
export function quarterOf(time: Date): string {
  const start = new Date(Math.floor(time.getTime() / QUARTER_MS) * QUARTER_MS);
  return `quarter ${start.toISOString().slice(0, 16)}`;
}

export interface LocalDay {
  start: Date;
  /** The start of the next day. */
  end: Date;
  quarters: [first: string, last: string];
}

export function localDayOf(time: Date, timeZone: string): LocalDay {
  const wall = new Date(toWallTime(time.getTime(), timeZone));
  const start = new Date(toInstant(Date.parse(utcDay(wall)), timeZone));
  const end = new Date(toInstant(startOfNextUtcDay(wall).getTime(), timeZone));
  return { start, end, quarters: [quarterOf(start), quarterOf(addMs(end, -1))] };
}
