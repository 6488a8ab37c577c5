import { toStorableText } from '../text.ts';

type Escape = (text: string) => string;

const asJson: Escape = (text) => JSON.stringify(text).slice(1, -1);
const asUnicode: Escape = (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;
const asPercent: Escape = (character) => `%${character.charCodeAt(0).toString(16).toUpperCase()}`;

const JSON_ESCAPES: Escape[] = [
  asJson,
  (text) => asJson(text).replace(/[^ -~]/g, asUnicode), // Python
  (text) => asJson(text).replace(/[<>&]/g, asUnicode), // Go
  (text) => asJson(text).replaceAll('/', '\\/'), // PHP
];

const URL_ESCAPES: Escape[] = [
  encodeURI,
  encodeURIComponent,
  (text) => encodeURIComponent(text).replace(/[!'()*]/g, asPercent),
  (text) => new URLSearchParams({ v: text }).toString().slice('v='.length),
];

/** The escaped forms that a value can have in output. JSON is escaped twice when a CLI quotes a tool's JSON. */
export function spellingsOf(value: string): string[] {
  if (/^[\w.-]*$/.test(value)) return [value];
  const inJson = JSON_ESCAPES.map((spell) => spell(value));
  const inUrl = URL_ESCAPES.map((spell) => spell(toStorableText(value)));
  return [value, ...inJson, ...inJson.map(asJson), ...inUrl];
}

/** The base64 of a shorter value would match other text by chance. */
const MIN_BASE64_BYTES = 8;

/**
 * How `value` appears inside base64 text, without the characters that depend on the bytes around it. There is one form
 * for each of the three byte alignments, and one with the line breaks of the `base64` command.
 */
export function base64FormsOf(value: string): string[] {
  const bytes = new TextEncoder().encode(value);
  if (bytes.length < MIN_BASE64_BYTES) return [];
  const binary = Array.from(bytes, (byte) => String.fromCharCode(byte)).join('');
  const after = (leadBytes: number): string =>
    btoa('\0'.repeat(leadBytes) + binary).slice(
      Math.ceil((leadBytes * 4) / 3),
      Math.floor(((leadBytes + bytes.length) * 4) / 3),
    );
  return [after(0), after(1), after(2), after(0).replace(/.{76}(?=.)/g, '$&\n')];
}
