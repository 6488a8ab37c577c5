import type { RuntimeConfig } from '../contracts/runtime-config.ts';
import { invalidField } from '../errors.ts';
import { policyOf } from '../policy.ts';
import { SECOND_MS } from '../time.ts';
import { nextSlot, type Timer, upcomingSlots } from './timer.ts';

const CRON_FIELD = 'runtimeConfig.heartbeat.cron';
/** This covers a full hour of any cron pattern, which includes its shortest gap. */
const SLOTS_COMPARED = 61;

/** Refuses a timer that would beat too often, or never. */
export function checkTimer(runtimeConfig: RuntimeConfig, minIntervalSec: number, nowMs: number): void {
  for (const section of ['heartbeat', 'schedule'] as const) {
    const intervalSec = runtimeConfig[section]?.intervalSec;
    if (intervalSec && intervalSec < minIntervalSec)
      throw invalidField(`runtimeConfig.${section}.intervalSec`, tooOften(minIntervalSec));
  }
  const { timer } = policyOf({ runtimeConfig });
  if (timer?.kind === 'cron') checkCron(CRON_FIELD, timer, minIntervalSec, nowMs);
}

export function checkCron(field: string, timer: Timer, minIntervalSec: number, nowMs: number): void {
  const firstMs = nextSlot(timer, nowMs);
  if (firstMs === null)
    throw invalidField(field, 'It never fires within activeHours. Change the active hours or the cron expression.');
  // Slots are whole minutes apart.
  if (minIntervalSec <= 60) return;
  const slots = upcomingSlots(timer, firstMs, SLOTS_COMPARED);
  const gapsMs = slots.slice(1).map((slotMs, index) => slotMs - (slots[index] ?? 0));
  if (Math.min(...gapsMs) < minIntervalSec * SECOND_MS) throw invalidField(field, tooOften(minIntervalSec));
}

function tooOften(minIntervalSec: number): string {
  return `The shortest timer allowed is ${minIntervalSec} s. Lengthen it, or lower SYSTOLE_MIN_INTERVAL_SEC.`;
}
