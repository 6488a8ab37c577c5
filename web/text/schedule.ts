import cronstrue from 'cronstrue';
import { asJsonObject, type JsonObject } from '../../core/json.ts';
import { SECOND_MS } from '../../core/time.ts';
import { duration } from './format.ts';

export function scheduleInWords(runtimeConfig: JsonObject): string {
  const timer = { ...asJsonObject(runtimeConfig.schedule), ...asJsonObject(runtimeConfig.heartbeat) };
  const { enabled, cron, intervalSec, timezone, activeHours } = timer;
  if (enabled === false || !(cron || Number(intervalSec) > 0)) return 'No timer';
  const { start, end, days } = asJsonObject(activeHours);
  const words = [
    cron ? cronInWords(String(cron)) : `Every ${duration(Number(intervalSec) * SECOND_MS)}`,
    start && end && `from ${start} to ${end}`,
    Array.isArray(days) && `on ${days.join(', ')}`,
  ];
  return words.filter(Boolean).join(', ') + (cron || start ? ` (${timezone ?? 'UTC'})` : '');
}

/** Only the server validates cron expressions, so one that cronstrue cannot describe is shown unchanged. */
export function cronInWords(cron: string): string {
  try {
    return cronstrue.toString(cron, { use24HourTimeFormat: true });
  } catch {
    return cron;
  }
}
