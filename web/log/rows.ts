import type { LogLine } from '../../core/runs/log.ts';

/** A longer line goes on in another row, so that no row is too tall to measure quickly. */
const MAX_ROW_LENGTH = 4000;

export interface LogRow extends Pick<LogLine, 'seq' | 'ts' | 'stream'> {
  /** Names where it ends, which stays true when an earlier page brings its beginning. The view holds its place by it. */
  key: string;
  /** Which line of its entry's chunk it began as. */
  lineIndex: number;
  text: string;
}

/** Entries are cut wherever a read ended, and rows where the program ended a line. */
export function toRows(lines: LogLine[]): LogRow[] {
  const rows: LogRow[] = [];
  const unfinished = new Map<string, LogRow>();
  for (const { seq, ts, stream, chunk } of lines) {
    const parts = chunk.split('\n');
    for (const [lineIndex, part] of parts.entries()) {
      const isLast = lineIndex === parts.length - 1;
      if (isLast && part === '') continue;
      let row = unfinished.get(stream);
      if (!row || row.text.length > MAX_ROW_LENGTH) {
        row = { key: '', seq, lineIndex, ts, stream, text: '' };
        rows.push(row);
      }
      row.key = `${seq}:${lineIndex}`;
      row.text += part;
      if (isLast) unfinished.set(stream, row);
      else unfinished.delete(stream);
    }
  }
  return rows;
}

/** As on a terminal, a progress bar shows as it last stood. */
export function asLastDrawn(text: string): string {
  return text.split('\r').findLast(Boolean) ?? '';
}
