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

/** Throws a refusal that names each invalid field. `root` is a prefix for those names. */
export function parseInput<Schema extends z.ZodType>(schema: Schema, value: unknown, root?: string): z.output<Schema> {
  const result = schema.safeParse(value, { error: (issue) => (issue.input === undefined ? 'Required' : undefined) });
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
