// A webhook's `when` as text, with one rule on each line: `workflow_run.conclusion = failure, timed_out`.
import { maybeParseJson } from '../../core/json.ts';
import { fieldError } from '../data/problems.ts';

type Value = string | number | boolean | null;
type BodyFilter = Record<string, Value[]>;

/** A value in double quotes may hold commas, and stays text even if it looks like a number. */
const VALUE = /"(?:[^"\\]|\\.)*"|[^,\s][^,]*/g;

function valueFrom(text: string): Value {
  const value = maybeParseJson(text);
  return value === undefined || (typeof value === 'object' && value !== null) ? text.trim() : (value as Value);
}

export function parseFilter(text: string): BodyFilter | null {
  const rules = text
    .split(/\r?\n/)
    .filter((line) => line.trim())
    .map((line) => {
      const [, path, list = ''] = /^\s*([^=\s]+)\s*=(.*)$/.exec(line) ?? [];
      const values = list.match(VALUE);
      if (!path || !values)
        throw fieldError('when', `Write "${line.trim()}" as a path, an equals sign, and the values that count.`);
      return [path, values.map(valueFrom)] as const;
    });
  const filter = new Map<string, Value[]>();
  for (const [path, values] of rules) filter.set(path, [...(filter.get(path) ?? []), ...values]);
  return filter.size > 0 ? Object.fromEntries(filter) : null;
}

export function filterInWords(filter: BodyFilter | null): string {
  return Object.entries(filter ?? {})
    .map(([path, values]) => `${path} is ${values.map(String).join(' or ')}`)
    .join(', and ');
}
