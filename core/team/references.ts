// Where an entry of a team file names another entry. The file has keys there, and the API has ids.

import { invalidFields } from '../contracts/parse.ts';
import type { SectionName, Team } from '../contracts/team.ts';
import { invalidField } from '../errors.ts';
import { asJsonObject, isJsonObject, type JsonObject } from '../json.ts';
import { nearestHint } from './nearest.ts';

interface Reference {
  /** The field of the entry that has the reference, if it is not the entry itself. */
  within?: string;
  keyField: string;
  idField: string;
  to: SectionName;
}

const REFERENCES: Partial<Record<SectionName, Reference[]>> = {
  goals: [{ keyField: 'parent', idField: 'parentId', to: 'goals' }],
  agents: [{ keyField: 'reportsTo', idField: 'reportsTo', to: 'agents' }],
  projects: [
    { keyField: 'goals', idField: 'goalIds', to: 'goals' },
    { within: 'repository', keyField: 'reviewer', idField: 'reviewerAgentId', to: 'agents' },
  ],
  routines: [
    { keyField: 'assignee', idField: 'assigneeAgentId', to: 'agents' },
    { keyField: 'project', idField: 'projectId', to: 'projects' },
  ],
};

/** Gives the id of a key, or the key of an id. */
export type Lookup = (section: SectionName, name: string) => string | undefined;

export function withIds(section: SectionName, entry: JsonObject, idOf: Lookup): JsonObject {
  return translate(section, entry, ['keyField', 'idField'], idOf);
}

/** A reference to something that has no key, such as a terminated agent, is dropped. */
export function withKeys(section: SectionName, fields: JsonObject, keyOf: Lookup): JsonObject {
  return translate(section, fields, ['idField', 'keyField'], keyOf);
}

function translate(
  section: SectionName,
  given: JsonObject,
  [from, to]: ['keyField', 'idField'] | ['idField', 'keyField'],
  lookUp: Lookup,
): JsonObject {
  const result = structuredClone(given);
  for (const reference of REFERENCES[section] ?? []) {
    const holder = reference.within ? result[reference.within] : result;
    if (!isJsonObject(holder) || holder[reference[from]] === undefined) continue;
    const value = holder[reference[from]];
    const names = [value ?? []].flat().flatMap((name) => lookUp(reference.to, String(name)) ?? []);
    delete holder[reference[from]];
    holder[reference[to]] = Array.isArray(value) ? names : (names[0] ?? null);
  }
  return result;
}

export function entriesOf(team: Team, section: SectionName): [key: string, entry: JsonObject][] {
  return Object.entries(asJsonObject(team[section])).map(([key, entry]) => [key, asJsonObject(entry)]);
}

export function refuseUnknownKeys(team: Team): void {
  const problems = (Object.keys(REFERENCES) as SectionName[]).flatMap((section) =>
    entriesOf(team, section).flatMap(([key, entry]) =>
      (REFERENCES[section] ?? []).flatMap(({ within, keyField, to }) => {
        const known = Object.keys(team[to] ?? {});
        const named = [(within ? asJsonObject(entry[within]) : entry)[keyField] ?? []].flat().map(String);
        return named
          .filter((name) => !known.includes(name))
          .map((name) => ({
            field: [section, key, within ?? [], keyField].flat().join('.'),
            message: `"${name}" is not a key under "${to}". ${nearestHint(name, known)}`.trim(),
          }));
      }),
    ),
  );
  if (problems.length > 0) throw invalidFields(problems);
}

/** The section's entries, each after its manager or its parent. Refuses a cycle. */
export function parentsFirst(team: Team, section: SectionName): [key: string, entry: JsonObject][] {
  const entries = new Map(entriesOf(team, section));
  const field = REFERENCES[section]?.find(({ to }) => to === section)?.keyField;
  if (!field) return [...entries];
  const ordered = new Set<string>();
  for (const start of entries.keys()) {
    const chain: string[] = [];
    for (let key: unknown = start; typeof key === 'string' && !ordered.has(key); key = entries.get(key)?.[field]) {
      if (chain.includes(key)) {
        const cycle = [...chain.slice(chain.indexOf(key)), key].join(' → ');
        throw invalidField(`${section}.${key}.${field}`, `This makes a cycle: ${cycle}.`);
      }
      chain.push(key);
    }
    for (const key of chain.reverse()) ordered.add(key);
  }
  return [...ordered].map((key) => [key, entries.get(key) ?? {}]);
}
