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

/** The ways in which a value turns up in output. JSON comes twice over when a CLI quotes a tool that printed JSON. */
export function spellingsOf(value: string): string[] {
  if (/^[\w.-]*$/.test(value)) return [value];
  const inJson = JSON_ESCAPES.map((spell) => spell(value));
  const inUrl = URL_ESCAPES.map((spell) => spell(toStorableText(value)));
  return [value, ...inJson, ...inJson.map(asJson), ...inUrl];
}
