/** The start of a UUID, long enough that it is not mistaken for a word. */
export const ID_PREFIX = /^[0-9a-f]{4}[0-9a-f-]{0,32}$/;

function withoutAccents(text: string): string {
  return text.normalize('NFKD').replace(/\p{Mark}/gu, '');
}

/** `Sarah Chen` is `sarah-chen`. */
export function urlKeyFrom(name: string): string {
  const words = withoutAccents(name)
    .toLowerCase()
    .match(/[a-z0-9]+/g);
  return words?.join('-') ?? 'agent';
}

/** `Acme Works` is `ACM`. */
export function issuePrefixFrom(name: string): string {
  return (
    withoutAccents(name)
      .toUpperCase()
      .replace(/[^A-Z]/g, '')
      .slice(0, 3) || 'CMP'
  );
}

/** `base` if it is free, and otherwise the first free one of `variant(2)`, `variant(3)` and so on. */
export function firstFree(base: string, taken: string[], variant: (count: number) => string): string {
  const takenNames = new Set(taken);
  let name = base;
  for (let count = 2; takenNames.has(name); count++) name = variant(count);
  return name;
}

/** A, B, … Z, AA, AB. An issue prefix has only letters, so that it is distinct from the issue number. */
export function letters(count: number): string {
  const last = String.fromCharCode(65 + ((count - 1) % 26));
  return count > 26 ? letters(Math.floor((count - 1) / 26)) + last : last;
}
