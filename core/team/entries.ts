// One entry of a team file: an agent, a project and so on. Two entries with the same meaning have the same plain form.
import { isDeepStrictEqual } from 'node:util';
import { ENTRY_SCHEMAS, type SectionName, type TeamChange, teamRepositorySchema } from '../contracts/team.ts';
import { asJsonObject, isJsonObject, type JsonObject, mergePatch } from '../json.ts';
import { placeholdersIn } from '../templates/parse.ts';
import type { Lookup } from './references.ts';

/** What a field is when the file leaves it out. A field that is not listed here is null. */
const DEFAULTS: Record<SectionName, JsonObject> = {
  company: {
    budgetMonthlyCents: 0,
    budgetDailyCents: 0,
    timezone: 'UTC',
    maxConcurrentRuns: 0,
    requireBoardApprovalForNewAgents: false,
  },
  secrets: {},
  goals: { level: 'task', status: 'planned' },
  agents: {
    role: 'general',
    adapterType: 'process',
    adapterConfig: {},
    runtimeConfig: {},
    contextMode: 'thin',
    permissions: {},
    budgetMonthlyCents: 0,
  },
  projects: { status: 'backlog', goals: [] },
  routines: { priority: 'medium', status: 'active', concurrencyPolicy: 'coalesce_if_active', triggers: [] },
};

const REPOSITORY_DEFAULTS = {
  baseBranch: '',
  setupCommand: '',
  checkCommand: '',
  checkTimeoutSec: 1800,
  merge: 'board',
  maxRounds: 3,
};
const TRIGGER_DEFAULTS = { timezone: 'UTC', events: [] };

/** The entry's known fields in the schema's order, without nulls and defaults. */
export function plainEntry(section: SectionName, given: JsonObject, keyOf: Lookup): JsonObject {
  const entry = withSecretNames(knownFields(ENTRY_SCHEMAS[section], given), keyOf) as JsonObject;
  if (entry.repository)
    entry.repository = without(REPOSITORY_DEFAULTS, knownFields(teamRepositorySchema, asJsonObject(entry.repository)));
  if (Array.isArray(entry.goals)) entry.goals = [...new Set(entry.goals)];
  if (Array.isArray(entry.triggers))
    entry.triggers = entry.triggers.map(plainTrigger).sort((a, b) => (sortedJson(a) < sortedJson(b) ? -1 : 1));
  return without(DEFAULTS[section], entry);
}

export function plainTrigger({ kind, cronExpression, timezone, scheme, events, when }: JsonObject): JsonObject {
  return without(TRIGGER_DEFAULTS, { kind, cronExpression, timezone, scheme, events, when });
}

function knownFields({ shape }: { shape: object }, given: JsonObject): JsonObject {
  return mergePatch({}, Object.fromEntries(Object.keys(shape).map((field) => [field, given[field] ?? null])));
}

function without(defaults: JsonObject, entry: JsonObject): JsonObject {
  const isSet = ([field, value]: [string, unknown]): boolean =>
    value !== null && value !== undefined && !isDeepStrictEqual(value, defaults[field]);
  return Object.fromEntries(Object.entries(entry).filter(isSet));
}

function sortedJson(value: unknown): string {
  return JSON.stringify(value, (_, item) => (isJsonObject(item) ? Object.entries(item).sort() : item));
}

/** An id means nothing in another instance, so a reference by id becomes one by name. */
function withSecretNames(value: unknown, keyOf: Lookup): unknown {
  if (!isJsonObject(value)) return value;
  const name = value.type === 'secret_ref' && keyOf('secrets', String(value.secretId).toLowerCase());
  const template = `{{secrets.${name}}}`;
  if (name && placeholdersIn(template)[0]?.name === `secrets.${name}`) return template;
  return Object.fromEntries(Object.entries(value).map(([field, item]) => [field, withSecretNames(item, keyOf)]));
}

/** The patch that turns one plain entry into another. It works for a field that merges and for one that is replaced. */
export function patchBetween(section: SectionName, before: JsonObject, after: JsonObject): JsonObject {
  const patch = fieldsOfBoth(before, after)
    .filter((field) => !isDeepStrictEqual(before[field], after[field]))
    .map((field) => [field, overwriting(before[field], after[field] ?? DEFAULTS[section][field])]);
  return Object.fromEntries(patch);
}

function overwriting(before: unknown, after: unknown): unknown {
  if (!isJsonObject(before) || !isJsonObject(after)) return after ?? null;
  return Object.fromEntries(
    fieldsOfBoth(before, after).map((field) => [field, overwriting(before[field], after[field])]),
  );
}

/** Each value that differs. An old value inside a configuration may be a key, so it is not repeated. */
export function differences(before: JsonObject, after: JsonObject, prefix = ''): TeamChange['fields'] {
  return fieldsOfBoth(before, after).flatMap((name) => {
    const [field, from, to] = [prefix + name, before[name], after[name]];
    if (isDeepStrictEqual(from, to)) return [];
    const inner = isJsonObject(to) ? differences(asJsonObject(from), to, `${field}.`) : [];
    return inner.length > 0 ? inner : [{ field, from: prefix || isJsonObject(from) ? undefined : from, to }];
  });
}

function fieldsOfBoth(before: JsonObject, after: JsonObject): string[] {
  return [...new Set([...Object.keys(after), ...Object.keys(before)])];
}
