// Schemas for request fields. They accept common variations, and refuse ambiguous input.

import { z } from 'zod';
import { isJsonObject, type JsonObject } from '../json.ts';
import { LIMITS } from '../limits.ts';
import { cronProblem } from '../schedule/cron.ts';
import { isTimeZone } from '../schedule/wall-clock.ts';

const INT32_MAX = 2 ** 31 - 1;

function fromText<Schema extends z.ZodType>(convert: (text: string) => unknown, schema: Schema) {
  const converted = z.preprocess((value) => (typeof value === 'string' ? convert(value.trim()) : value), schema);
  // The input type shows what callers should send, not every form that is accepted.
  return converted as unknown as z.ZodType<z.output<Schema>, z.input<Schema>>;
}

/** An enum that ignores letter case. */
export function word<const Words extends readonly string[]>(words: Words) {
  return fromText((text) => text.toLowerCase(), z.enum(words));
}

/** A comma-separated list of enum values. */
export function wordList<const Words extends readonly string[]>(words: Words) {
  return z
    .string()
    .transform((text): unknown[] => text.split(',').filter((part) => part.trim()))
    .pipe(z.array(word(words)) as unknown as z.ZodType<Words[number][], unknown[]>)
    .describe(`One or more of ${words.join(', ')}, separated by commas`);
}

/** A number, which may come as text. */
export function numeric(schema: z.ZodNumber) {
  return fromText((text) => (/^[+-]?\d+(\.\d+)?$/.test(text) ? Number(text) : text), schema);
}

export const wholeNumber = numeric(z.number().int().min(0).max(INT32_MAX));
export const positiveWholeNumber = numeric(z.number().int().min(1).max(INT32_MAX));
export const tokenCount = numeric(z.number().int().min(0).max(1e12));

export const flag = fromText(
  (text) => (/^(true|false)$/i.test(text) ? text.toLowerCase() === 'true' : text),
  z.boolean(),
);

export const id = fromText((text) => text.toLowerCase(), z.guid('Expected a UUID'));

const TIME_HINT = 'Expected an ISO 8601 time with an offset, such as 2026-03-14T09:30:00Z, or a date';

function toStrictIso(text: string): string {
  if (/^\d{4}-\d\d-\d\d$/.test(text)) return `${text}T00:00:00Z`;
  return text
    .toUpperCase()
    .replace(/^(.{10}) /, '$1T')
    .replace(/(T\d\d:\d\d)(?=[Z+ -])/, '$1:00')
    .replace(/ ?([+-]\d\d):?(\d\d)?$/, (_, hours: string, minutes = '00') => `${hours}:${minutes}`)
    .replace(/ (\d\d:\d\d)$/, '+$1'); // An unescaped plus in a query arrives as a space.
}

/** A time with any offset; a bare date is midnight UTC. */
export const time = fromText(toStrictIso, z.iso.datetime({ offset: true, error: TIME_HINT }))
  .transform((text) => new Date(text))
  .refine((date) => date.getTime() >= 0 && date.getUTCFullYear() < 9999, 'Expected a year from 1970 to 9998');

export const name = z.string().trim().min(1).max(LIMITS.nameLength);
export const title = z.string().trim().min(1).max(LIMITS.titleLength);
export const reason = z.string().max(LIMITS.reasonLength);
export const idempotencyKey = z.string().max(LIMITS.titleLength);

export const timeZone = z.string().trim().refine(isTimeZone, 'Expected an IANA time zone such as Europe/Paris');

/** Empty text means no schedule. */
export const cronOrEmpty = z
  .string()
  .trim()
  .max(200)
  .superRefine((cron, context) => {
    const problem = cron && cronProblem(cron);
    if (problem) context.addIssue(problem);
  });
export const cron = cronOrEmpty.min(1);

/** Any object, passed through untouched. */
export const jsonObject = z
  .unknown()
  .refine(isJsonObject, 'Expected an object')
  .meta({ type: 'object' }) as unknown as z.ZodType<JsonObject, JsonObject>;

export const pageQuery = z.object({
  limit: numeric(z.number().int().min(1).max(LIMITS.pageSize)).default(100),
  before: id.optional().describe('The id of the last row of the previous page'),
});
export type PageQuery = z.output<typeof pageQuery>;

/** A page of a list that can be limited to a period. Both ends are included. */
export const periodPageQuery = pageQuery.extend({ since: time.optional(), until: time.optional() });
