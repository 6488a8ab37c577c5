import { isJsonObject } from '../json.ts';
import { toStorableText } from '../text.ts';
import { parseTemplate } from './parse.ts';

/** Gives a variable's value, or undefined when it has none. */
export type Lookup = (name: string) => unknown;

/** Follows a dotted path. It reads only own properties, so `constructor` finds nothing. */
export function valueAtPath(root: unknown, path: string): unknown {
  let value = root;
  for (const key of path.split('.')) {
    if (typeof value !== 'object' || value === null || !Object.hasOwn(value, key)) return undefined;
    value = Reflect.get(value, key);
  }
  return value;
}

/** Placeholders inside an inserted value are not expanded. */
export function renderTemplate(
  template: string,
  lookup: Lookup,
  place: TemplatePlace = 'text',
  checkLength?: (length: number) => void,
): string {
  let rendered = '';
  for (const part of parseTemplate(template)) {
    rendered += part.kind === 'variable' ? escapeValue(asText(lookup(part.name)), place, rendered) : part.text;
    checkLength?.(rendered.length);
  }
  return rendered;
}

/** Renders every string of a tree. In JSON, keys are templates too, and a lone placeholder keeps its value's type. */
export function renderTree(tree: unknown, lookup: Lookup, place: TemplatePlace): unknown {
  if (typeof tree === 'string') {
    return place === 'json' ? renderJsonString(tree, lookup) : renderTemplate(tree, lookup, place);
  }
  if (Array.isArray(tree)) return tree.map((item) => renderTree(item, lookup, place));
  if (!isJsonObject(tree)) return tree;
  return Object.fromEntries(
    Object.entries(tree).map(([key, item]) => [
      place === 'json' ? renderTemplate(key, lookup) : key,
      renderTree(item, lookup, place),
    ]),
  );
}

function renderJsonString(template: string, lookup: Lookup): unknown {
  const [first, ...others] = parseTemplate(template);
  if (first?.kind === 'variable' && others.length === 0) return lookup(first.name) ?? '';
  return renderTemplate(template, lookup);
}

function asText(value: unknown): string {
  if (value === undefined || value === null) return '';
  return typeof value === 'string' ? value : JSON.stringify(value);
}

/** Where a template is used, which decides how its values are escaped. */
export type TemplatePlace = 'text' | 'header' | 'url' | 'json';

/** Escapes `value` to prevent injection. `before` is the text rendered so far. */
function escapeValue(value: string, place: TemplatePlace, before: string): string {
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
