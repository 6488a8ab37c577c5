// In Unicode mode a whole pair is one code point, so \p{Surrogate} matches only a lone half.
const UNSTORABLE = /[\0\p{Surrogate}]/gu;

/** PostgreSQL refuses NUL, and JSON columns refuse lone surrogates. */
export function toStorableText(text: string): string {
  return text.replace(UNSTORABLE, '\uFFFD');
}

/** At most `maxLength` characters, ending in an ellipsis when cut, and never in half a character. */
export function truncate(text: string, maxLength: number): string {
  if (text.length <= maxLength) return text;
  return `${text.slice(0, maxLength - 1).replace(/\p{Surrogate}$/u, '')}…`;
}

/** Stands where `withoutMiddle` has cut a text. */
export const OMISSION = '\n\n[… the middle is left out …]\n\n';

/** At most `maxLength` characters from both ends of a text, because its conclusion is often at the end. */
export function withoutMiddle(text: string, maxLength: number): string {
  if (text.length <= maxLength) return text;
  const half = Math.floor((maxLength - OMISSION.length) / 2);
  if (half < 1) return truncate(text, maxLength);
  return (
    text.slice(0, half).replace(/\p{Surrogate}$/u, '') + OMISSION + text.slice(-half).replace(/^\p{Surrogate}/u, '')
  );
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function isUuid(value: unknown): boolean {
  return typeof value === 'string' && /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i.test(value);
}

export function escapeMarkdown(text: string): string {
  return text.replace(/\s+/g, ' ').replace(/[\\`*_[\]<>&~|]/g, '\\$&');
}

export function capitalised(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}
