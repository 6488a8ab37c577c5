// What the importer needs from a package or a running Paperclip.
import type { RowKind } from '../../core/contracts/imports.ts';
import { asJsonObject, type JsonObject } from '../../core/json.ts';

export interface Source {
  /** The body of `POST /imports`. Nothing in it has been checked yet. */
  team: JsonObject & { company: JsonObject };
  /** Undefined if it is not known beforehand. */
  issueCount?: number;
  /** An issue comes before its comments and documents. */
  rows(): AsyncIterable<Row> | Iterable<Row>;
}

export type Row = [kind: RowKind, row: JsonObject];

/** Everything that the import does not bring, or brings in another form. */
export class Losses {
  private readonly subjects = new Map<string, Set<string>>();

  add(what: string, subject?: string): void {
    const subjects = this.subjects.get(what) ?? new Set();
    this.subjects.set(what, subject ? subjects.add(subject) : subjects);
  }

  /** Names each of these fields that has a value. */
  addFields(plural: string, subject: string, record: JsonObject, fields: string[]): void {
    for (const field of fields.filter((each) => !isEmpty(record[each])))
      this.add(`The field "${field}" of ${plural}`, subject);
  }

  addFieldsExcept(plural: string, subject: string, record: JsonObject, brought: string[]): void {
    const others = Object.keys(record).filter((field) => !brought.includes(field));
    this.addFields(plural, subject, record, others);
  }

  toJSON(): { what: string; subjects: string[] }[] {
    return [...this.subjects].map(([what, subjects]) => ({ what, subjects: [...subjects] }));
  }
}

function isEmpty(value: unknown): boolean {
  return !value || (typeof value === 'object' && Object.keys(value).length === 0);
}

export function asList(value: unknown): unknown[] {
  return value === undefined || value === null ? [] : [value].flat();
}

export function asObjects(value: unknown): JsonObject[] {
  return asList(value).map(asJsonObject);
}

/** A scalar as text, and undefined for no text. */
export function asText(value: unknown): string | undefined {
  return value === undefined || value === null || typeof value === 'object' ? undefined : String(value) || undefined;
}

export function pick(record: JsonObject, ...fields: string[]): JsonObject {
  return Object.fromEntries(fields.map((field) => [field, record[field] ?? undefined]));
}
