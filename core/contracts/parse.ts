import { z } from 'zod';
import { invalidField, Refusal } from '../errors.ts';
import { isJsonObject, isNestedDeeperThan, mapStrings } from '../json.ts';
import { LIMITS } from '../limits.ts';
import { toStorableText } from '../text.ts';

interface FieldProblem {
  field: string;
  message: string;
}

export function invalidFields(problems: FieldProblem[]): Refusal {
  const sentence = problems.slice(0, 5).map(({ field, message }) => `${field}: ${message.replace(/\.$/, '')}.`);
  return new Refusal('invalid', 'invalid_input', sentence.join(' '), problems.slice(0, 50));
}

const TYPE_NAMES: Record<string, string> = {
  string: 'text',
  number: 'a number',
  int: 'a whole number',
  boolean: 'true or false',
  array: 'a list',
  object: 'an object',
  record: 'an object',
};

/** Zod's own messages are written for programmers, and these also stand under the dashboard's fields. */
function plainMessage(issue: z.core.$ZodRawIssue): string | undefined {
  if (issue.input === undefined) return 'Required';
  const unit = { string: ' characters', array: ' items' }[String(issue.origin)] ?? '';
  switch (issue.code) {
    case 'too_small':
      if (unit && issue.minimum === 1) return 'It cannot be empty';
      return `Expected ${issue.inclusive === false ? 'more than' : 'at least'} ${issue.minimum}${unit}`;
    case 'too_big':
      return `Expected ${issue.inclusive === false ? 'less than' : 'at most'} ${issue.maximum}${unit}`;
    case 'invalid_type':
      return `Expected ${TYPE_NAMES[issue.expected] ?? issue.expected}`;
    case 'invalid_value':
      return `Expected one of ${issue.values.join(', ')}`;
    case 'invalid_format':
      return issue.format === 'url' ? 'Expected a whole address, such as https://example.com/path' : undefined;
    default:
      return undefined;
  }
}

/** Throws a refusal that names each invalid field. `root` is a prefix for those names. */
export function parseInput<Schema extends z.ZodType>(schema: Schema, value: unknown, root?: string): z.output<Schema> {
  const result = schema.safeParse(value, { error: plainMessage });
  if (result.success) return result.data;
  throw invalidFields(
    result.error.issues.map(({ path, message }) => ({
      field: [...(root ? [root] : []), ...path.map(String)].join('.') || 'body',
      message,
    })),
  );
}

/** The paths in `value` that `schema` does not name. */
export function unknownKeys(schema: z.core.$ZodType, value: unknown, path = ''): string[] {
  if (schema instanceof z.ZodOptional || schema instanceof z.ZodNullable)
    return unknownKeys(schema.unwrap(), value, path);
  if (!(schema instanceof z.ZodObject) || !isJsonObject(value)) return [];
  return Object.entries(value).flatMap(([key, item]) => {
    const keyPath = path ? `${path}.${key}` : key;
    return Object.hasOwn(schema.shape, key) ? unknownKeys(schema.shape[key], item, keyPath) : [keyPath];
  });
}

/** Makes external JSON safe for PostgreSQL and for recursive code. */
export function toStorableJson(value: unknown): unknown {
  if (isNestedDeeperThan(value, LIMITS.jsonDepth))
    throw invalidField('body', `It is nested more than ${LIMITS.jsonDepth} levels deep. Flatten it.`);
  return mapStrings(value, toStorableText);
}
