import type { JsonObject } from '../json.ts';
import { firstFree, urlKeyFrom } from '../names.ts';

export function nameOf(entry: JsonObject): string {
  return String(entry.name ?? entry.title);
}

/** A short key for an entry that has none yet. */
export function freeKey(name: string, taken: string[]): string {
  const base = urlKeyFrom(name).split('-').slice(0, 6).join('-').slice(0, 60);
  return firstFree(base, taken, (count) => `${base}-${count}`);
}

/**
 * Pairs each wanted entry with an existing one: by its key, or else by its name, so that neither a new name nor a new
 * key makes a duplicate. Returns the existing key for each wanted key.
 */
export function matchKeys(wanted: Map<string, JsonObject>, existing: Map<string, JsonObject>): Map<string, string> {
  const matches = new Map([...wanted.keys()].filter((key) => existing.has(key)).map((key) => [key, key]));
  const left = [...existing].filter(([key]) => !wanted.has(key));
  for (const [key, entry] of wanted) {
    const index = matches.has(key) ? -1 : left.findIndex(([, other]) => nameOf(other) === nameOf(entry));
    for (const [existingKey] of index < 0 ? [] : left.splice(index, 1)) matches.set(key, existingKey);
  }
  return matches;
}
