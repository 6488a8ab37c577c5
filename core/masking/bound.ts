import { isJsonObject } from '../json.ts';

const CUT = '…';
const MAX_DEPTH = 64;
const MAX_KEY_LENGTH = 200;
/** Roughly what a number, or the punctuation around any value, takes when serialised. */
const VALUE_OVERHEAD = 4;

/**
 * Copies `root` so that its JSON is at most about `maxLength` characters. An ellipsis marks each omitted part. Omitted
 * parts are never read, so a huge value is cheap.
 */
export function boundJson(
  root: unknown,
  maxLength: number,
  fitText: (text: string, maxLength: number) => string,
): unknown {
  let remaining = maxLength;

  function takeText(text: string, limit: number): string {
    const fitted = fitText(text, limit);
    remaining -= fitted.length;
    return fitted;
  }

  function take(value: unknown, depth: number): unknown {
    remaining -= VALUE_OVERHEAD;
    if (typeof value === 'string') return takeText(value, Math.max(remaining, 1));
    if (typeof value !== 'object' || value === null || value instanceof Date) return value;
    if (depth === MAX_DEPTH) return CUT;
    return isJsonObject(value) ? takeObject(value, depth + 1) : takeArray(value as unknown[], depth + 1);
  }

  function takeArray(items: unknown[], depth: number): unknown[] {
    const taken: unknown[] = [];
    for (const item of items) {
      if (remaining <= 0) return [...taken, CUT];
      taken.push(take(item, depth));
    }
    return taken;
  }

  function takeObject(object: Record<string, unknown>, depth: number): unknown {
    const taken: [string, unknown][] = [];
    for (const key of Object.keys(object)) {
      if (remaining <= 0) return Object.fromEntries([...taken, [CUT, CUT]]);
      taken.push([takeText(key, MAX_KEY_LENGTH), take(object[key], depth)]);
    }
    return Object.fromEntries(taken);
  }

  return take(root, 0);
}
