const MAX_LENGTH = 30_000;
const MAX_MARKER_PAIRS = 400 ** 2;
const MAX_BLOCKS = 1000;
const MAX_DEPTH = 20;

const MARKERS = /[*_~`[\]<>|@]/g;
const LINE_OPENING = /^[\s\d.)>*+-]*/;
const BULLET_OR_QUOTE = />|[.)*+-]\s/g;

/**
 * The parser compares every pair of markers in a paragraph. 20 KB of `*a_ ` would freeze the page for most of a minute,
 * and thousands of list items take seconds. Such text is shown unparsed.
 */
export function isCheapToParse(markdown: string): boolean {
  if (markdown.length > MAX_LENGTH) return false;
  const count = (text: string, pattern: RegExp): number => text.match(pattern)?.length ?? 0;
  const pairs = markdown.split(/\n[ \t\r]*\n/).reduce((sum, paragraph) => sum + count(paragraph, MARKERS) ** 2, 0);
  const depths = markdown.split(/\r\n?|\n/).map((line) => count(LINE_OPENING.exec(line)?.[0] ?? '', BULLET_OR_QUOTE));
  const blocks = depths.reduce((sum, depth) => sum + 1 + depth, 0);
  return pairs <= MAX_MARKER_PAIRS && blocks <= MAX_BLOCKS && depths.every((depth) => depth <= MAX_DEPTH);
}
