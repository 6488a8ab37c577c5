import { DAY_MS, MINUTE_MS } from '../time.ts';
import { nextCronSlot } from './cron.ts';
import { toInstant, toWallTime } from './wall-clock.ts';

export type Timer = { timeZone: string; activeHours: ActiveHours | null } & (
  | { kind: 'interval'; intervalMs: number }
  | { kind: 'cron'; cron: string }
);

/** A cron that has no slot in this many consecutive active-hours windows is treated as never firing. */
const MAX_WINDOWS_SEARCHED = 500;
/** A slot that is handled later than this counts as missed, for example when the machine slept. */
const LATENESS_ALLOWED_MS = MINUTE_MS;
const MAX_MISSES_COUNTED = 1000;

/** `previousMs` is the last slot, or the time when the timer started. */
export function nextSlot(timer: Timer, previousMs: number): number | null {
  const { activeHours, timeZone } = timer;
  if (timer.kind === 'interval') return nextActiveInstant(activeHours, timeZone, previousMs + timer.intervalMs);
  let afterMs = previousMs;
  for (let windows = 0; windows < MAX_WINDOWS_SEARCHED; windows++) {
    const slotMs = nextCronSlot(timer.cron, timeZone, afterMs);
    if (slotMs === null) break;
    const activeMs = nextActiveInstant(activeHours, timeZone, slotMs);
    if (activeMs === slotMs) return slotMs;
    afterMs = activeMs - 1;
  }
  return null;
}

export function cronTimer(cron: string, timeZone: string): Timer {
  return { kind: 'cron', cron, timeZone, activeHours: null };
}

export function nextCronTime(cron: string, timeZone: string, after: Date): Date | null {
  const slotMs = nextCronSlot(cron, timeZone, after.getTime());
  return slotMs === null ? null : new Date(slotMs);
}

export function upcomingSlots(timer: Timer, firstMs: number | null, count: number): number[] {
  const slots: number[] = [];
  for (let slotMs = firstMs; slotMs !== null && slots.length < count; slotMs = nextSlot(timer, slotMs))
    slots.push(slotMs);
  return slots;
}

interface SlotVerdict {
  beats: boolean;
  /** Slots that passed during downtime, counted up to a thousand. */
  missed: number;
  nextSlotMs: number | null;
}

/** Decides what to do with a slot that is due, or long overdue. */
export function judgeSlot(
  timer: Timer,
  catchUp: 'once' | 'skip',
  slotMs: number,
  { nowMs, upSinceMs }: { nowMs: number; upSinceMs: number },
): SlotVerdict {
  let nextSlotMs = nextSlot(timer, slotMs);
  let due = 1;
  while (nextSlotMs !== null && nextSlotMs <= nowMs) {
    due = Math.min(due + 1, MAX_MISSES_COUNTED);
    nextSlotMs = nextSlot(timer, due < MAX_MISSES_COUNTED ? nextSlotMs : lastOnGrid(timer, nextSlotMs, nowMs));
  }
  const isOnTime = due === 1 && slotMs >= upSinceMs && nowMs - slotMs <= LATENESS_ALLOWED_MS;
  if (isOnTime) return { beats: true, missed: 0, nextSlotMs };
  if (catchUp === 'skip') return { beats: false, missed: due, nextSlotMs };
  // Outside the active hours, the catch-up beat waits until they begin.
  const activeMs = nextActiveInstant(timer.activeHours, timer.timeZone, nowMs);
  return { beats: activeMs === nowMs, missed: due, nextSlotMs: activeMs === nowMs ? nextSlotMs : activeMs };
}

function lastOnGrid(timer: Timer, slotMs: number, nowMs: number): number {
  return timer.kind === 'cron' ? nowMs : nowMs - ((nowMs - slotMs) % timer.intervalMs);
}

export interface ActiveHours {
  startMinute: number;
  /** If this is not after the start, the window ends on the next day. */
  endMinute: number;
  /** The days on which a window opens, Sunday being 0; null for all. */
  weekdays: number[] | null;
}

/** The first instant, from `fromMs` on, that lies within the active hours. */
function nextActiveInstant(hours: ActiveHours | null, timeZone: string, fromMs: number): number {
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
