import { type RuntimeConfig, runtimeConfigSchema, weekdayNumber } from './contracts/runtime-config.ts';
import { invalidField } from './errors.ts';
import { asJsonObject, type JsonObject, mergePatch } from './json.ts';
import { type SandboxSettings, sandboxSettingsOf } from './sandbox/settings.ts';
import type { ActiveHours, Timer } from './schedule/timer.ts';
import { valueAtPath } from './templates/render.ts';
import { SECOND_MS } from './time.ts';
import type { WakeSource } from './vocabulary.ts';

type HeartbeatConfig = NonNullable<RuntimeConfig['heartbeat']>;

/** An agent's `runtimeConfig` with its aliases resolved and its defaults filled in. A cap of null is off. */
export interface Policy {
  /** Null when the timer is off. */
  timer: Timer | null;
  catchUp: 'once' | 'skip';
  skipsIdleBeats: boolean;
  allows: Record<WakeSource, boolean>;
  cooldownMs: number;
  caps: Record<'runCostCents' | 'runTokens' | 'dailyRuns' | 'dailyCostCents' | 'dailyTokens', number | null>;
  maxWakeChain: number;
  /** How many times in a row a run that reached its limit of turns is continued. */
  maxContinuations: number;
  account: string | null;
  onCrash: 'retry' | 'ask';
  sessionLimits: Record<'runs' | 'rawInputTokens' | 'ageHours', number | null>;
  assessment: NonNullable<HeartbeatConfig['assessment']>;
  pool: string | null;
  sandbox: SandboxSettings;
  fallback: { adapterType: string; adapterConfig: JsonObject } | null;
}

/** Only a row edited by hand can fail to parse. It gets the defaults, and its runs fail as `invalid_config`. */
export function policyOf(agent: { runtimeConfig: unknown }): Policy {
  const config = runtimeConfigSchema.safeParse(agent.runtimeConfig).data ?? {};
  const { heartbeat: given, schedule, pool, sandbox, fallback } = config;
  const heartbeat: HeartbeatConfig = given ?? {};
  const isTimerEnabled = heartbeat.enabled ?? schedule?.enabled ?? true;
  const compaction = heartbeat.sessionCompaction;
  const sessionLimit = (value: number | null | undefined, byDefault: number): number | null =>
    compaction?.enabled === false ? null : (value ?? byDefault) || null;
  return {
    timer: isTimerEnabled ? timerOf(heartbeat, heartbeat.intervalSec ?? schedule?.intervalSec) : null,
    catchUp: heartbeat.catchUp ?? 'once',
    skipsIdleBeats: heartbeat.skipTimerWhenNoActionableWork ?? false,
    allows: {
      timer: isTimerEnabled,
      on_demand: heartbeat.wakeOnOnDemand ?? heartbeat.wakeOnDemand ?? true,
      assignment: heartbeat.wakeOnAssignment ?? true,
      automation: heartbeat.wakeOnAutomation ?? true,
    },
    cooldownMs: (heartbeat.cooldownSec ?? 0) * SECOND_MS,
    caps: {
      runCostCents: heartbeat.maxRunCostCents || null,
      runTokens: heartbeat.maxRunTokens || null,
      dailyRuns: heartbeat.maxDailyRuns || null,
      dailyCostCents: heartbeat.maxDailyCostCents || null,
      dailyTokens: heartbeat.maxDailyTokens || null,
    },
    maxWakeChain: heartbeat.maxWakeChain ?? 10,
    maxContinuations: heartbeat.maxContinuations ?? 0,
    account: heartbeat.account ?? null,
    onCrash: heartbeat.onCrash ?? 'retry',
    sessionLimits: {
      runs: sessionLimit(compaction?.maxSessionRuns, 200),
      rawInputTokens: sessionLimit(compaction?.maxRawInputTokens, 2_000_000),
      ageHours: sessionLimit(compaction?.maxSessionAgeHours, 72),
    },
    assessment: heartbeat.assessment ?? {},
    pool: pool ?? null,
    sandbox: sandboxSettingsOf(sandbox),
    fallback: fallback ? { adapterType: fallback.adapterType, adapterConfig: fallback.adapterConfig ?? {} } : null,
  };
}

function timerOf(heartbeat: HeartbeatConfig, intervalSec: number | null | undefined): Timer | null {
  const common = { timeZone: heartbeat.timezone ?? 'UTC', activeHours: activeHoursOf(heartbeat) };
  if (heartbeat.cron) return { kind: 'cron', cron: heartbeat.cron, ...common };
  return intervalSec ? { kind: 'interval', intervalMs: Math.ceil(intervalSec * SECOND_MS), ...common } : null;
}

function activeHoursOf({ activeHours }: HeartbeatConfig): ActiveHours | null {
  if (!activeHours) return null;
  const minuteOf = (clock: string): number => Number(clock.slice(0, -3)) * 60 + Number(clock.slice(-2));
  return {
    startMinute: minuteOf(activeHours.start),
    endMinute: minuteOf(activeHours.end),
    weekdays: activeHours.days?.flatMap((day) => weekdayNumber(day) ?? []) ?? null,
  };
}

const ALIASES = [
  ['heartbeat.enabled', 'schedule.enabled'],
  ['heartbeat.intervalSec', 'schedule.intervalSec'],
  ['heartbeat.wakeOnOnDemand', 'heartbeat.wakeOnDemand'],
];

/** Applies a merge patch. When it sets one name of a setting, the stored alias is removed, so it cannot win. */
export function patchRuntimeConfig(stored: unknown, patch: JsonObject): JsonObject {
  let base = asJsonObject(stored);
  for (const paths of ALIASES) {
    const values = paths.map((path) => valueAtPath(patch, path));
    if (values.every((value) => value === undefined)) continue;
    const [one, other] = values.map((value) => (typeof value === 'object' ? '' : String(value ?? '')));
    if (one && other && one !== other) {
      const [first, second] = paths.map((path) => `runtimeConfig.${path}`);
      throw invalidField(`${first}`, `${second} is the same setting, and they disagree. Give one of them.`);
    }
    for (const path of paths) {
      const [section = '', key = ''] = path.split('.');
      if (valueAtPath(base, path) !== undefined) base = mergePatch(base, { [section]: { [key]: null } });
    }
  }
  return mergePatch(base, patch);
}
