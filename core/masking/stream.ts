export const MASK = '[redacted]';

/** Masks text that arrives in pieces. The pieces that it gives back are the same however the text was split. */
export class MaskingStream {
  /** The tail that could still become a secret. */
  private held = '';
  /** How much of that tail lies under a mask which has already gone out. */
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
      // Overlapping secrets share one mask, so that neither shows an end.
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

/** Where the longest tail begins that is the start of a needle; the text's length when there is none. */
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
