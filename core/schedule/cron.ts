import { Cron } from 'croner';
import { messageOf } from '../text.ts';
import { HOUR_MS } from '../time.ts';
import { offsetMs, toInstant } from './wall-clock.ts';

const LONGEST_CLOCK_CHANGE_MS = 2 * HOUR_MS;

/** The pattern works on wall times, so only `toInstant` deals with daylight saving time. */
function wallTimePattern(cron: string): Cron {
  return new Cron(cron, { utcOffset: 0, mode: '5-part' });
}

export function cronProblem(cron: string): string | undefined {
  // Croner treats text with a colon as a single date.
  if (cron.includes(':') || (!cron.startsWith('@') && cron.split(/\s+/).length !== 5)) {
    return 'Expected five fields, such as "0 9 * * MON-FRI", or a name such as @daily';
  }
  try {
    return wallTimePattern(cron).nextRun() ? undefined : `"${cron}" never fires. Check its day and month`;
  } catch (error) {
    return `"${cron}" is not a cron expression (${messageOf(error).replace(/^CronPattern: /, '')})`;
  }
}

export function nextCronSlot(cron: string, timeZone: string, afterMs: number): number | null {
  const pattern = wallTimePattern(cron);
  // Just after the clocks go forward, a slot in the skipped hour is still to come.
  const offset = Math.min(offsetMs(afterMs, timeZone), offsetMs(afterMs - LONGEST_CLOCK_CHANGE_MS, timeZone));
  for (let wall = pattern.nextRun(new Date(afterMs + offset)); wall; wall = pattern.nextRun(wall)) {
    const slotMs = toInstant(wall.getTime(), timeZone);
    if (slotMs > afterMs) return slotMs;
  }
  return null;
}
