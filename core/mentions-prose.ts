// A full Markdown parser can take seconds on a pasted log or on many asterisks, while the company's lock is held. This
// file only finds the code in a comment, in linear time.

/** Replaces removed text, so that the words around it do not join into a name. */
export const GAP = ' \uFFFC ';

const QUOTES_AND_BULLETS = /^(?:[ \t>]|(?:[-*+]|\d{1,9}[.)]) ){0,200}/;
const FENCE = /^(?:`{3,}(?=[^`]*$)|~{3,})/;
const INDENTED = /^(?: {4}|\t)/;
const HTML_CODE = /<!--.*?(?:-->|$)|<(code|pre)>.*?(?:<\/\1>|$)/gis;

/** The text of a Markdown document without its code, whether fenced, indented or inline. */
export function proseOf(markdown: string): string {
  return paragraphsOf(markdown).map(withoutCodeSpans).join(GAP).replace(HTML_CODE, GAP);
}

function paragraphsOf(markdown: string): string[] {
  const paragraphs: string[] = [];
  let fence: string | undefined;
  let isInParagraph = false;
  let isInList = false;
  for (const line of markdown.split(/\r\n?|\n/)) {
    const margin = QUOTES_AND_BULLETS.exec(line)?.[0] ?? '';
    const text = line.slice(margin.length).trim();
    const hasBullet = /[^\s>]/.test(margin);
    const marker = FENCE.exec(text)?.[0];
    if (fence) {
      if (marker === text && marker.startsWith(fence) && !hasBullet) fence = undefined;
      continue;
    }
    if (!isInParagraph && !isInList && INDENTED.test(line)) continue;
    if (hasBullet || (!isInParagraph && /^\S/.test(line))) isInList = hasBullet;
    fence = marker;
    const isProse = text !== '' && !marker;
    if (isProse) paragraphs.push(isInParagraph && !hasBullet ? `${paragraphs.pop()} ${text}` : text);
    isInParagraph = isProse;
  }
  return paragraphs;
}

/** A span opens with a run of backticks, and closes with the next run of the same length. */
function withoutCodeSpans(paragraph: string): string {
  const runs = [...paragraph.matchAll(/`+/g)];
  const lastOfLength = new Map(runs.map(({ 0: ticks, index }) => [ticks.length, index]));
  let prose = '';
  let readTo = 0;
  let opener: string | undefined;
  for (const { 0: ticks, index } of runs) {
    if (ticks === opener) {
      opener = undefined;
      readTo = index + ticks.length;
    } else if (!opener && paragraph[index - 1] !== '\\' && lastOfLength.get(ticks.length) !== index) {
      opener = ticks;
      prose += paragraph.slice(readTo, index) + GAP;
    }
  }
  return prose + paragraph.slice(readTo);
}
