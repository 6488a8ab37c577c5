import type { Prisma } from '../../prisma/client.ts';

/** Our JSON types are wider than Prisma's, which cannot say "parsed from JSON". Absent leaves the column as it is. */
export function toJson(value: object): Prisma.InputJsonObject;
export function toJson(value: object | null | undefined): Prisma.InputJsonObject | undefined;
export function toJson(value: object | null | undefined): Prisma.InputJsonObject | undefined {
  return (value ?? undefined) as Prisma.InputJsonObject | undefined;
}
