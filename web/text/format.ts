import { DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS } from '../../core/time.ts';

const USD = new Intl.NumberFormat('en-US', { style: 'currency', currency: 'USD' });
const SMALL_USD = new Intl.NumberFormat('en-US', { style: 'currency', currency: 'USD', maximumSignificantDigits: 2 });
const COMPACT = new Intl.NumberFormat('en-US', { notation: 'compact', maximumFractionDigits: 1 });
const MOMENT = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium', timeStyle: 'medium' });
const UTC_DATE = new Intl.DateTimeFormat(undefined, { month: 'short', day: 'numeric', timeZone: 'UTC' });
const CLOCK = new Intl.DateTimeFormat(undefined, { timeStyle: 'medium', hourCycle: 'h23' });

/** Amounts below one cent get more digits, so that they do not show as $0.00. */
export function money(cents: number): string {
  return (cents > 0 && cents < 1 ? SMALL_USD : USD).format(cents / 100);
}

/** Rounds down, so that a budget with a cent left does not show as 100%. */
export function percent(percentage: number): string {
  return `${Math.floor(percentage + 1e-9)}%`;
}

export function compact(count: number): string {
  return COMPACT.format(count);
}

export function bytes(count: number): string {
  if (count < 1000) return `${count} B`;
  return count < 1e6 ? `${Math.round(count / 1000)} KB` : `${(count / 1e6).toFixed(1)} MB`;
}

export function plural(count: number, noun: string): string {
  return `${count.toLocaleString('en-US')} ${noun}${count === 1 ? '' : 's'}`;
}

export function moment(time: string | number): string {
  return MOMENT.format(new Date(time));
}

export function clockTime(time: string | number): string {
  return CLOCK.format(new Date(time));
}

/** To two units, such as `3m 20s`. */
export function duration(ms: number): string {
  const pair = (big: number, bigName: string, small: number, smallName: string): string => {
    const rest = Math.floor((ms % big) / small);
    return `${Math.floor(ms / big)}${bigName}${rest ? ` ${rest}${smallName}` : ''}`;
  };
  if (ms < SECOND_MS) return `${Math.max(0, Math.round(ms))}ms`;
  if (ms < MINUTE_MS) return `${Math.floor(ms / SECOND_MS)}s`;
  if (ms < HOUR_MS) return pair(MINUTE_MS, 'm', SECOND_MS, 's');
  return ms < DAY_MS ? pair(HOUR_MS, 'h', MINUTE_MS, 'm') : pair(DAY_MS, 'd', HOUR_MS, 'h');
}

/** A past time has one unit. A future time has two, because someone may be waiting for it. */
export function relative(timeMs: number, nowMs: number): string {
  if (timeMs - nowMs >= SECOND_MS) return `in ${duration(timeMs - nowMs)}`;
  return nowMs - timeMs < 5 * SECOND_MS ? 'now' : `${duration(nowMs - timeMs).split(' ')[0]} ago`;
}

export function shortId(id: string): string {
  return id.slice(0, 8);
}

/** Budgets count in UTC days, whatever the reader's zone. */
export function utcDate(time: string | number): string {
  return UTC_DATE.format(new Date(time));
}
