// Schemas for response fields.
import { z } from 'zod';
import type { JsonObject } from '../json.ts';

export const id = z.guid();
export const text = z.string().nullable();

export const time = z
  .date()
  .transform((date) => date.toISOString())
  .pipe(z.iso.datetime());

/** A number that the database may give as a bigint. */
export const count = z.union([z.number(), z.bigint()]).transform(Number).pipe(z.number());

/** A JSON column that only Systole writes. */
export function stored<Schema extends z.ZodType>(schema: Schema) {
  return z.unknown().pipe(schema as z.ZodType<z.output<Schema>, unknown>);
}

export const jsonObject = z.unknown().meta({ type: 'object' }) as z.ZodType<JsonObject, unknown>;

export const timestamps = { createdAt: time, updatedAt: time };

/** Answers `{"ok": true}`, whatever the handler returns. */
export const ok = z
  .unknown()
  .transform(() => ({ ok: true as const }))
  .pipe(z.object({ ok: z.literal(true) }));

export const error = z.object({ error: z.string(), code: z.string(), details: z.unknown().optional() });
