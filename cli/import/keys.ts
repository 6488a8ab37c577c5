import type { JsonObject } from '../../core/json.ts';
import { freeKey } from '../../core/team/keys.ts';
import type { Losses } from './source.ts';

/** Gives the source's slugs or ids the keys that they have in our team. */
export class Keys {
  private readonly keys = new Map<unknown, string>();

  constructor(
    private readonly plural: string,
    private readonly losses: Losses,
    names: Iterable<[reference: unknown, name: string]>,
  ) {
    for (const [reference, name] of names) this.keys.set(reference, freeKey(name, [...this.keys.values()]));
  }

  /** `subject` is what has the reference. */
  of(reference: unknown, subject: unknown): string | undefined {
    if (reference && !this.keys.has(reference))
      this.losses.add(`Links to ${this.plural} that are deleted, terminated or not in the source`, String(subject));
    return this.keys.get(reference);
  }

  /** A section of the team. */
  section<Row>(rows: Iterable<[reference: unknown, row: Row]>, convert: (row: Row) => JsonObject): JsonObject {
    return Object.fromEntries([...rows].map(([reference, row]) => [this.keys.get(reference), convert(row)]));
  }
}
