// The form edits one object in the API's own shape, so that keys which it has no field for survive a save.
import { createContext, useContext } from 'react';
import { asJsonObject, isJsonObject, type JsonObject } from '../../core/json.ts';

interface DraftState {
  draft: JsonObject;
  /** `path` is dotted, like the field names in API errors. Undefined removes the key. */
  set(path: string, value: unknown): void;
  problemAt(path: string): string | undefined;
  secrets: { id: string; name: string }[];
}

export const DraftContext = createContext<DraftState | undefined>(undefined);

export function useDraft(): DraftState {
  const access = useContext(DraftContext);
  if (!access) throw new Error('This field must be used inside the agent form.');
  return access;
}

/** Also removes any parent object that becomes empty. */
export function withValue(draft: JsonObject, path: string, value: unknown): JsonObject {
  const [key = '', ...deeper] = path.split('.');
  const { [key]: old, ...others } = draft;
  const next = deeper.length > 0 ? withValue(asJsonObject(old), deeper.join('.'), value) : value;
  const isEmpty = next === undefined || (deeper.length > 0 && Object.keys(asJsonObject(next)).length === 0);
  return isEmpty ? others : { ...draft, [key]: next };
}

/** A JSON Merge Patch with only the changed keys, so it keeps what someone else changed in other keys. */
export function patchBetween(before: JsonObject, after: JsonObject): JsonObject {
  const keys = new Set([...Object.keys(before), ...Object.keys(after)]);
  const changed = [...keys].filter((key) => JSON.stringify(before[key]) !== JSON.stringify(after[key]));
  return Object.fromEntries(
    changed.map((key) => {
      const [old, next] = [before[key], after[key]];
      return [key, isJsonObject(old) && isJsonObject(next) ? patchBetween(old, next) : (next ?? null)];
    }),
  );
}

/** These keys mean the same for every adapter that has them. */
const SHARED_KEYS = ['promptTemplate', 'bootstrapPromptTemplate', 'cwd', 'env', 'workspaceStrategy'];

/** The configuration for the adapter `to`: what it had when it was last chosen, and the shared keys of the one before. */
export function carriedOver(config: JsonObject, from: JsonObject, to: JsonObject, earlier: JsonObject): JsonObject {
  const has = ({ properties }: JsonObject, key: string): boolean => key in asJsonObject(properties);
  return SHARED_KEYS.filter((key) => has(from, key) && has(to, key)).reduce(
    (next, key) => withValue(next, key, config[key]),
    earlier,
  );
}
