import { fromMarkdown } from 'mdast-util-from-markdown';

export interface Mentionable {
  id: string;
  name: string;
  urlKey: string;
}

type Root = ReturnType<typeof fromMarkdown>;
type MarkdownNode = Root | Root['children'][number];

/** Stands where something was left out, so that the words on its two sides do not join into a name. */
const GAP = '\uFFFC';
const AGENT_LINK = /^agent:\/\/([0-9a-f-]{36})/i;
const ADDRESS = /:\/\/|www\.|mailto:|\.\p{Letter}{2,24}\//u;
/** Chinese and Japanese put no spaces between words, so their letters do not lengthen a name. */
const WORD = String.raw`(?![\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}])[\p{Letter}\p{Number}\p{Mark}_]`;
const AT_SIGN = new RegExp(`(?<!${WORD})@`, 'gu');
const WORD_GOES_ON = new RegExp(`^[-./@]?${WORD}`, 'u');

/** The ids of the agents that a comment names: by `@Name`, by `@url-key` or by a link to `agent://<id>`. */
export function findMentions(markdown: string, agents: readonly Mentionable[]): string[] {
  if (!/@|agent:\/\//i.test(markdown)) return [];
  const { prose, linkedIds } = read(fromMarkdown(markdown));
  const text = fold(prose).replace(/\S+/g, (word) => (ADDRESS.test(word) ? GAP : word));
  const handles = agents
    .flatMap(({ id, name, urlKey }) => [name, urlKey].map((handle) => ({ id, handle: fold(handle) })))
    .sort((a, b) => b.handle.length - a.handle.length);

  const mentioned = new Set(agents.map(({ id }) => id).filter((id) => linkedIds.has(id)));
  for (const { index } of text.matchAll(AT_SIGN)) {
    const matches = handles.filter(({ handle }) => standsAt(text, index + 1, handle));
    for (const { id, handle } of matches) if (handle === matches[0]?.handle) mentioned.add(id);
  }
  return [...mentioned];
}

function fold(text: string): string {
  return text.normalize('NFC').toLowerCase().replace(/\s+/g, ' ');
}

function standsAt(text: string, start: number, handle: string): boolean {
  const end = start + handle.length;
  return text.startsWith(handle, start) && !WORD_GOES_ON.test(text.slice(end, end + 3));
}

/** Walks with a stack of its own, since a comment can nest deeper than the call stack. */
function read(root: Root): { prose: string; linkedIds: Set<string> } {
  const linkedIds = new Set<string>();
  const pending: MarkdownNode[] = [root];
  let prose = '';
  for (let node = pending.pop(); node; node = pending.pop()) {
    const linkedId = 'url' in node ? AGENT_LINK.exec(node.url)?.[1] : undefined;
    if (linkedId) linkedIds.add(linkedId.toLowerCase());
    if (node.type === 'text') prose += node.value;
    else if (node.type !== 'emphasis' && node.type !== 'strong') prose += ` ${GAP} `;
    if ('children' in node && !linkedId) for (const child of node.children.toReversed()) pending.push(child);
  }
  return { prose, linkedIds };
}
