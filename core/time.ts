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
