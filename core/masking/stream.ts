export const MASK = '[redacted]';

/** Masks text that arrives in chunks. The joined output does not depend on how the text was split. */
export class MaskingStream {
  /** The end of the text so far, which could be the start of a secret. */
  private held = '';
  /** How much of `held` is covered by a mask that was already returned. */
  private coveredLength = 0;

  constructor(private readonly needles: readonly string[]) {}

  write(chunk: string): string {
    const text = this.held + chunk;
    return this.release(text, startOfUnfinishedNeedle(text, this.needles));
  }

  end(lastChunk = ''): string {
    const text = this.held + lastChunk;
    return this.release(text, text.length);
  }

  private release(text: string, holdFrom: number): string {
    let released = '';
    let cursor = this.coveredLength;
    for (const [start, end] of findSpans(text, this.needles)) {
      if (start >= holdFrom) break;
      // Overlapping secrets share one mask, so that no part of either is shown.
      if (start >= cursor) released += text.slice(cursor, start) + MASK;
      cursor = Math.max(cursor, end);
    }
    this.held = text.slice(holdFrom);
    this.coveredLength = Math.max(0, cursor - holdFrom);
    return released + text.slice(cursor, holdFrom);
  }
}

function findSpans(text: string, needles: readonly string[]): [start: number, end: number][] {
  const spans: [number, number][] = [];
  for (const needle of needles) {
    for (let at = text.indexOf(needle); at !== -1; at = text.indexOf(needle, at + 1)) {
      spans.push([at, at + needle.length]);
    }
  }
  return spans.sort(([a], [b]) => a - b);
}

/** The index of the longest suffix that is the start of a needle, or the text's length if there is none. */
function startOfUnfinishedNeedle(text: string, needles: readonly string[]): number {
  let earliest = text.length;
  for (const needle of needles) {
    const initial = needle.charAt(0);
    let at = text.indexOf(initial, text.length - needle.length + 1);
    while (at !== -1 && at < earliest && !needle.startsWith(text.slice(at))) at = text.indexOf(initial, at + 1);
    if (at !== -1) earliest = Math.min(earliest, at);
  }
  return earliest;
}
