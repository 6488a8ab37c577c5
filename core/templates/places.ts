import { toStorableText } from '../text.ts';

/** Where a template is used, which decides how its values are escaped. */
export type TemplatePlace = 'text' | 'header' | 'url' | 'json';

/** Escapes `value` to prevent injection. `before` is the text rendered so far. */
export function escapeValue(value: string, place: TemplatePlace, before: string): string {
  const text = toStorableText(value);
  if (place === 'header') return escapeHeader(text);
  if (place === 'url') return escapeUrlPart(text, before);
  // JSON is rendered as a tree and serialised afterwards, which is what escapes it.
  return text;
}

function escapeHeader(text: string): string {
  return text.replace(/\p{Cc}+/gu, ' ').replace(/[^ -~]+/g, encodeURIComponent);
}

function escapeUrlPart(text: string, before: string): string {
  // A value at the start of a URL is its base. Validation allows only the operator's own values there.
  if (before === '') return text;
  // URL parsers take both ".." and "%2E%2E" as a step up the path.
  const isPathStep = /^\.\.?$/.test(text) && !/[?#]/.test(before);
  return isPathStep ? text.replaceAll('.', '%252E') : encodeURIComponent(text);
}
