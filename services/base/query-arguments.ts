import type { PageQuery } from '../../core/contracts/input.ts';
import { invalidField, unknownCursor } from '../../core/errors.ts';
import type { Prisma } from '../../prisma/client.ts';

interface Listed {
  findFirst(query: {
    where: { id: string; companyId?: string };
    select: { position: true };
  }): PromiseLike<{ position: bigint } | null>;
}

export interface Page<Where> {
  where: Where & { position?: { lt: bigint } };
  orderBy: { position: 'desc' };
  take: number;
}

/** The `findMany` arguments for one page of `table`, newest first. */
export async function pageOf<const Where extends { companyId?: string }>(
  table: Listed,
  { limit, before }: PageQuery,
  where: Where,
): Promise<Page<Where>> {
  const page = { where, orderBy: { position: 'desc' }, take: limit } as const;
  if (!before) return page;
  const company = where.companyId ? { companyId: where.companyId } : {};
  const last = await table.findFirst({ where: { id: before, ...company }, select: { position: true } });
  if (!last) throw unknownCursor();
  return { ...page, where: { ...where, position: { lt: last.position } } };
}

/** A filter that lets everything through when no values are given. */
export function anyOf<Value>(values: Value[] | undefined): { in: Value[] } | undefined {
  return values?.length ? { in: values } : undefined;
}

/** Prisma's JSON type cannot express "parsed from JSON", so this casts. An absent value leaves the column as it is. */
export function toJson(value: object): Prisma.InputJsonObject;
export function toJson(value: object | null | undefined): Prisma.InputJsonObject | undefined;
export function toJson(value: object | null | undefined): Prisma.InputJsonObject | undefined {
  return (value ?? undefined) as Prisma.InputJsonObject | undefined;
}

/** A filter for text anywhere in a column, in any letter case. Prisma does not escape `%` and `_` for LIKE. */
export function containing(text: string): { contains: string; mode: 'insensitive' } {
  return { contains: text.replace(/[\\%_]/g, '\\$&'), mode: 'insensitive' };
}

/** One page of a list that is ordered in memory, such as a ranking or a tree. */
export function pageWithin<Row extends { id: string }>(rows: Row[], { limit, before }: PageQuery): Row[] {
  const start = rows.findIndex(({ id }) => id === before) + 1;
  if (before && start === 0) throw unknownCursor();
  return rows.slice(start, start + limit);
}

/** A filter for a period that includes both of its ends. */
export function during({ since, until }: { since?: Date; until?: Date }): { gte?: Date; lte?: Date } {
  if (since && until && since > until) throw invalidField('since', 'It is after `until`. Swap the two.');
  return { gte: since, lte: until };
}
