import { closest } from 'fastest-levenshtein';

/** A sentence that suggests the known word that is most like a misspelt one. It is empty if no word is known. */
export function nearestHint(word: string, known: string[]): string {
  const lowered = known.map((each) => each.toLowerCase());
  const nearest = known[lowered.indexOf(closest(word.slice(0, 100).toLowerCase(), lowered))];
  return nearest === undefined ? '' : `Did you mean "${nearest}"?`;
}
