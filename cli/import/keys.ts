import type { JsonObject } from '../../core/json.ts';
import { freeKey } from '../../core/team/keys.ts';
import type { Losses } from './source.ts';

/** One section of the source, such as its agents. It gives each slug or id the key that it has in our team. */
export class Keys {
  private readonly keys = new Map<unknown, string>();

  constructor(
    private readonly plural: string,
    private readonly rows: Map<unknown, JsonObject>,
    private readonly losses: Losses,
  ) {
    for (const [reference, { name, title }] of rows)
      this.keys.set(reference, freeKey(String(name ?? title), [...this.keys.values()]));
  }

  /** `subject` is what has the reference. */
  of(reference: unknown, subject: unknown): string | undefined {
    if (reference && !this.keys.has(reference))
      this.losses.add(`Links to ${this.plural} that are deleted, terminated or not in the source`, String(subject));
    return this.keys.get(reference);
  }

  /** The section as a team file has it. */
  toSection(convert: (row: JsonObject) => JsonObject = (row) => row): JsonObject {
    return Object.fromEntries([...this.rows].map(([reference, row]) => [this.keys.get(reference), convert(row)]));
  }
}

export type Sections<Value> = Record<'goals' | 'agents' | 'projects' | 'routines', Value>;
