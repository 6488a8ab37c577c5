import { MINUTE_MS } from '../time.ts';
import { type ActiveHours, nextActiveInstant } from './active-hours.ts';
import { nextCronSlot } from './cron.ts';

export type Timer = { timeZone: string; activeHours: ActiveHours | null } & (
  | { kind: 'interval'; intervalMs: number }
  | { kind: 'cron'; cron: string }
);

/** A cron whose slots miss this many windows of the active hours in a row is taken never to fire. */
const MAX_WINDOWS_SEARCHED = 500;
/** A slot served later than this was missed, as when the machine slept or Temporal was down. */
const LATENESS_ALLOWED_MS = MINUTE_MS;
const MAX_MISSES_COUNTED = 1000;

/** The slot after `previousMs`, which is the last slot or the moment when the count began. */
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

export function upcomingSlots(timer: Timer, firstMs: number | null, count: number): number[] {
  const slots: number[] = [];
  for (let slotMs = firstMs; slotMs !== null && slots.length < count; slotMs = nextSlot(timer, slotMs))
    slots.push(slotMs);
  return slots;
}

export interface SlotVerdict {
  beats: boolean;
  /** Slots that passed during downtime, counted up to a thousand. */
  missed: number;
  nextSlotMs: number | null;
}

/** What to do about a slot that has come due, perhaps long ago. */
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
  // Outside the active hours, the one beat that is owed waits for them to open.
  const activeMs = nextActiveInstant(timer.activeHours, timer.timeZone, nowMs);
  return { beats: activeMs === nowMs, missed: due, nextSlotMs: activeMs === nowMs ? nextSlotMs : activeMs };
}

function lastOnGrid(timer: Timer, slotMs: number, nowMs: number): number {
  return timer.kind === 'cron' ? nowMs : nowMs - ((nowMs - slotMs) % timer.intervalMs);
}
