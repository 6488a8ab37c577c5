/** Reads a form's fields by name. An unchecked box gives an empty string. */
export interface Values {
  (name: string): string;
  /** Every value of a group of boxes that share a name. */
  all(name: string): string[];
  /** The fields as they were when the form was opened. */
  readonly initial: Values;
}

export function valuesOf(data: FormData, initialData = data): Values {
  const read = Object.assign((name: string) => String(data.get(name) ?? ''), {
    all: (name: string) => data.getAll(name).map(String),
  });
  return Object.assign(read, { initial: (data === initialData ? read : valuesOf(initialData)) as Values });
}

/** Only the keys of the body that the user has changed, so a save keeps what someone else changed in the others. */
export function changesIn<Body extends object>(values: Values, bodyOf: (values: Values) => Body): Partial<Body> {
  const before = new Map(Object.entries(bodyOf(values.initial)));
  const changed = Object.entries(bodyOf(values)).filter(
    ([key, value]) => JSON.stringify(value) !== JSON.stringify(before.get(key)),
  );
  return Object.fromEntries(changed) as Partial<Body>;
}

export function centsOf(dollars: string): number {
  return Math.round(Number(dollars) * 100);
}

/** Splits at commas and spaces. */
export function wordsOf(text: string): string[] {
  return text.match(/[^\s,]+/g) ?? [];
}
