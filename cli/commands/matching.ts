// A name or the first characters of an id are enough to say which row is meant.
import { OperatorError } from '../../core/errors.ts';
import { ID_PREFIX } from '../../core/names.ts';

export function normalize(text: string): string {
  return text.trim().normalize('NFC').toLowerCase();
}

/** Ignores letter case. A name wins over the start of an id. */
export function matching<Row extends { id: string }>(
  rows: Row[],
  reference: string,
  namesOf: (row: Row) => (string | undefined)[],
): Row[] {
  const wanted = normalize(reference);
  const named = rows.filter((row) => [row.id, ...namesOf(row)].some((name) => name && normalize(name) === wanted));
  return named.length > 0 || !ID_PREFIX.test(wanted) ? named : rows.filter(({ id }) => id.startsWith(wanted));
}

/** Refuses to choose among several matches. */
export function onlyOne<Row extends { id: string }>(
  matches: Row[],
  reference: string,
  describe: (row: Row) => string,
): Row | undefined {
  if (matches.length <= 1) return matches[0];
  const choices = matches.map((row) => `${describe(row)} (${row.id})`);
  throw new OperatorError(`"${reference}" could be ${choices.join(' or ')}. Give the id.`);
}

export function pickNamed<Row extends { id: string; name: string }>(
  rows: Row[],
  reference: string,
  noun: string,
  otherNameOf: (row: Row) => string | undefined = () => undefined,
): Row {
  const matches = matching(rows, reference, (row) => [row.name, otherNameOf(row)]);
  const row = onlyOne(matches, reference, ({ name }) => name);
  if (row) return row;
  throw new OperatorError(`No ${noun} has the name or id "${reference}". ${choicesAmong(rows)}`);
}

export function choicesAmong(rows: { name: string }[]): string {
  const names = rows.slice(0, 10).map(({ name }) => name);
  return rows.length === 0 ? 'There is none yet.' : `Choose from: ${names.join(', ')}${rows.length > 10 ? ', …' : ''}.`;
}

/** Enough of an id to type back. */
export function shortId(id: string): string {
  return id.slice(0, 8);
}
