import { z } from 'zod';
import { sandboxSettingsSchema } from '../sandbox/settings.ts';
import { gatewaySchema } from './gateway.ts';
import * as input from './input.ts';

const WEEKDAYS = ['sunday', 'monday', 'tuesday', 'wednesday', 'thursday', 'friday', 'saturday'];
const YEAR_SEC = 366 * 24 * 3600;

/** 0 or 7 is Sunday, as in cron. Undefined for anything that is not a day. */
export function weekdayNumber(day: string | number): number | undefined {
  const text = String(day).trim().toLowerCase();
  if (/^[0-7]$/.test(text)) return Number(text) % 7;
  const index = text.length < 3 ? -1 : WEEKDAYS.findIndex((weekday) => weekday.startsWith(text));
  return index < 0 ? undefined : index;
}

const seconds = input.numeric(z.number().min(0).max(YEAR_SEC));
const amount = input.numeric(z.number().min(0).max(1e12));
const share = input.numeric(z.number().min(0).max(1));
const clockTime = z
  .string()
  .trim()
  .regex(/^(([01]?\d|2[0-3]):[0-5]\d|24:00)$/, 'Expected a 24-hour time such as 09:00');
const weekday = z
  .union([z.string(), z.number()])
  .refine((day) => weekdayNumber(day) !== undefined, 'Expected a day such as mon, or 0 to 7, where 0 and 7 are Sunday');

/** Every key may be left out or null, and unknown keys are kept. */
function settings<Shape extends Record<string, z.ZodType>>(shape: Shape) {
  const entries = Object.entries(shape).map(([key, schema]) => [key, schema.nullish()]);
  return z.looseObject(
    Object.fromEntries(entries) as { [Key in keyof Shape]: z.ZodOptional<z.ZodNullable<Shape[Key]>> },
  );
}

const heartbeatSchema = settings({
  enabled: input.flag,
  intervalSec: seconds,
  cron: input.cronOrEmpty,
  timezone: input.timeZone,
  activeHours: z.looseObject({ start: clockTime, end: clockTime, days: z.array(weekday).min(1).nullish() }),
  catchUp: input.word(['once', 'skip']),
  skipTimerWhenNoActionableWork: input.flag,
  wakeOnAssignment: input.flag,
  wakeOnOnDemand: input.flag,
  wakeOnDemand: input.flag,
  wakeOnAutomation: input.flag,
  cooldownSec: seconds,
  maxConcurrentRuns: input.positiveWholeNumber,
  maxRunCostCents: amount,
  maxRunTokens: amount,
  maxDailyRuns: input.wholeNumber,
  maxDailyCostCents: amount,
  maxDailyTokens: amount,
  maxWakeChain: input.wholeNumber,
  maxContinuations: input.wholeNumber,
  account: input.name,
  onCrash: input.word(['retry', 'ask']),
  sessionCompaction: settings({
    enabled: input.flag,
    maxSessionRuns: input.wholeNumber,
    maxRawInputTokens: amount,
    maxSessionAgeHours: amount,
  }),
  assessment: settings({
    mode: input.word(['off', 'score', 'model']),
    threshold: share,
    weights: settings({ priority: share, due: share, source: share, staleness: share, momentum: share, parent: share }),
    model: input.name,
    assessor: z.looseObject({ command: z.string().min(1), args: z.array(z.string()).optional() }),
  }),
});

export const runtimeConfigSchema = settings({
  heartbeat: heartbeatSchema,
  /** The older names of the timer settings. */
  schedule: settings({ enabled: input.flag, intervalSec: seconds }),
  pool: z
    .string()
    .trim()
    .toLowerCase()
    .regex(/^[\w.-]{1,100}$/, 'Expected letters, digits, dots, dashes or underscores'),
  sandbox: sandboxSettingsSchema,
  gateway: gatewaySchema,
  fallback: z.looseObject({ adapterType: input.name.toLowerCase(), adapterConfig: input.jsonObject.optional() }),
});
export type RuntimeConfig = z.output<typeof runtimeConfigSchema>;
