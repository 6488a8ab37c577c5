// Several reads in one statement, and so in one round trip.
import type { JsonObject } from '../../core/json.ts';
import { Prisma, type Queries, sql } from '../../prisma/client.ts';
import { type Table, type Tables, toRow } from './tables.ts';

interface Part<Result> {
  expression: Prisma.Sql;
  decode(json: never): Result;
}

type Results<Parts> = { [Name in keyof Parts]: Parts[Name] extends Part<infer Result> ? Result : never };

export async function read<Parts extends Record<string, Part<unknown>>>(
  db: Queries,
  parts: Parts,
): Promise<Results<Parts>> {
  const named = Object.entries(parts);
  const expressions = Prisma.join(named.map(([, part]) => part.expression));
  const [answer] = await db.$direct<{ parts: never[] }>(sql`SELECT json_build_array(${expressions}) AS parts`);
  const results = named.map(([name, part], index) => [name, part.decode(answer?.parts[index] as never)]);
  return Object.fromEntries(results);
}

/** `where` matches one row at most. */
export function row<Name extends Table>(table: Name, where: Prisma.Sql): Part<Tables[Name] | null> {
  return {
    expression: sql`(SELECT found FROM ${Prisma.raw(table)} found WHERE ${where})`,
    decode: (record: JsonObject | null) => record && toRow<Name>(record),
  };
}

/** `where` may end in an ORDER BY. */
export function rows<Name extends Table>(table: Name, where: Prisma.Sql): Part<Tables[Name][]> {
  return {
    expression: sql`ARRAY(SELECT found FROM ${Prisma.raw(table)} found WHERE ${where})`,
    decode: (records: JsonObject[]) => records.map(toRow<Name>),
  };
}

/** An expression, or a query for one value, as JSON gives it. */
export function value<Result>(expression: Prisma.Sql): Part<Result> {
  return { expression: sql`(${expression})`, decode: (json: Result) => json };
}
