import type { LogLine } from '../../core/runs/log.ts';

/** A longer line continues in a new row, because very tall rows are slow to measure. */
const MAX_ROW_LENGTH = 4000;

export interface LogRow extends Pick<LogLine, 'seq' | 'ts' | 'stream'> {
  /** Based on where the row ends, so it does not change when an earlier page adds the row's start. */
  key: string;
  /** The line of the entry's chunk at which the row starts. */
  lineIndex: number;
  text: string;
}

/** A log entry can end in the middle of a line. This joins entries into one row for each line. */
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

/** Shows only the last state of a progress bar, as a terminal does. */
export function asLastDrawn(text: string): string {
  return text.split('\r').findLast(Boolean) ?? '';
}
