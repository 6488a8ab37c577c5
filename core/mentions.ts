import { GAP, proseOf } from './mentions-prose.ts';

interface Mentionable {
  id: string;
  name: string;
  urlKey: string;
}

/** Also matches the link's label, because only the link's target says who is mentioned. */
const AGENT_LINK = /(?:\[[^[\]]*\]\(<?)?agent:\/\/([0-9a-f-]{36})/g;
const LINK_TARGET = /\]\([^()\s]*/g;
const ADDRESS = /:\/\/|www\.|mailto:|\.\p{Letter}{2,24}\//u;
/** Chinese and Japanese have no spaces between words, so their letters may directly follow a name. */
const LETTER = String.raw`(?![\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}])[\p{Letter}\p{Number}\p{Mark}]`;
const AT_SIGN = new RegExp(`(?<!${LETTER}_?)@`, 'gu');
const WORD_CONTINUES = new RegExp(`^[-_./@]?${LETTER}`, 'u');

/** The ids of the agents that a comment names: by `@Name`, by `@url-key` or by a link to `agent://<id>`. */
export function findMentions(markdown: string, agents: readonly Mentionable[]): string[] {
  const prose = normalise(proseOf(markdown));
  const linkedIds = new Set(Array.from(prose.matchAll(AGENT_LINK), ([, id]) => id));
  const text = prose
    .replace(AGENT_LINK, GAP)
    .replace(LINK_TARGET, GAP)
    .replace(/\S+/g, (word) => (ADDRESS.test(word) ? GAP : word));
  const handles = agents
    .flatMap(({ id, name, urlKey }) => [name, urlKey].map((handle) => ({ id, handle: normalise(handle) })))
    .filter(({ handle }) => text.includes(`@${handle}`))
    .sort((a, b) => b.handle.length - a.handle.length);

  const mentioned = new Set(agents.map(({ id }) => id).filter((id) => linkedIds.has(id)));
  for (const { index } of text.matchAll(AT_SIGN)) {
    const matches = handles.filter(({ handle }) => isNameAt(text, index + 1, handle));
    for (const { id, handle } of matches) if (handle === matches[0]?.handle) mentioned.add(id);
  }
  return [...mentioned];
}

/** Letter case, spacing and Markdown's escapes make no difference to a name. */
function normalise(text: string): string {
  return text.normalize('NFC').toLowerCase().replaceAll('\\', '').replace(/\s+/g, ' ');
}

function isNameAt(text: string, start: number, handle: string): boolean {
  const end = start + handle.length;
  return text.startsWith(handle, start) && !WORD_CONTINUES.test(text.slice(end, end + 3));
}
