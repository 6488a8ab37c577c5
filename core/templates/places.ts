import { toStorableText } from '../text.ts';

/** Where a template stands, which decides how its values are escaped. */
export type TemplatePlace = 'text' | 'header' | 'url' | 'json';

/** Makes `value` unable to leave its place. `before` is what has been rendered ahead of it. */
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
  // The value that opens a URL is its base. Validation lets only the operator's own values stand there.
  if (before === '') return text;
  // URL parsers take both ".." and "%2E%2E" as a step up the path.
  const isPathStep = /^\.\.?$/.test(text) && !/[?#]/.test(before);
  return isPathStep ? text.replaceAll('.', '%252E') : encodeURIComponent(text);
}
