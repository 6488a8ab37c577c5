// A log can be a gigabyte, so the browser keeps only a window of a few consecutive pages.
import type { LogLine } from '../../core/runs/log.ts';

const PAGE_BYTES = 256_000;
const WINDOW_BYTES = 8 * PAGE_BYTES;

interface LogPage {
  startOffset: number;
  endOffset: number;
  lines: LogLine[];
}

export interface LogWindow {
  pages: LogPage[];
  startOffset: number;
  endOffset: number;
  totalBytes: number;
  isPruned: boolean;
}

export type ReadLog = (range: {
  offset: number;
  limitBytes: number;
}) => Promise<{ content: string; endOffset: number; totalBytes: number; status?: string }>;

async function readWindow(read: ReadLog, offset: number, limitBytes = PAGE_BYTES): Promise<LogWindow> {
  const { content, endOffset, totalBytes, status } = await read({ offset, limitBytes });
  const startOffset = endOffset - new TextEncoder().encode(content).length;
  const lines = content
    .split('\n')
    .slice(0, -1)
    .map((line): LogLine => JSON.parse(line));
  const pages = lines.length > 0 ? [{ startOffset, endOffset, lines }] : [];
  return { pages, startOffset, endOffset, totalBytes, isPruned: status === 'log_unavailable' };
}

/** Limits the window's size by dropping pages from the end that the user scrolls away from. */
function join(first: LogWindow, second: LogWindow, keep: 'start' | 'end'): LogWindow {
  const pages = [...first.pages, ...second.pages].filter((page) =>
    keep === 'end'
      ? second.endOffset - page.startOffset <= WINDOW_BYTES
      : page.endOffset - first.startOffset <= WINDOW_BYTES,
  );
  return {
    pages,
    startOffset: pages[0]?.startOffset ?? first.startOffset,
    endOffset: pages.at(-1)?.endOffset ?? second.endOffset,
    totalBytes: Math.max(first.totalBytes, second.totalBytes),
    isPruned: first.isPruned || second.isPruned,
  };
}

/** Starts a little before `offset`, for context. */
export function openAt(read: ReadLog, offset: number): Promise<LogWindow> {
  return readWindow(read, Math.max(0, offset - PAGE_BYTES / 8));
}

export async function openAtEnd(read: ReadLog): Promise<LogWindow> {
  const { totalBytes } = await read({ offset: 0, limitBytes: 1 });
  return readWindow(read, Math.max(0, totalBytes - PAGE_BYTES));
}

export async function withEarlier(read: ReadLog, current: LogWindow): Promise<LogWindow> {
  if (current.startOffset === 0) return current;
  const offset = Math.max(0, current.startOffset - PAGE_BYTES);
  return join(await readWindow(read, offset, current.startOffset - offset), current, 'start');
}

export async function withLater(read: ReadLog, current: LogWindow): Promise<LogWindow> {
  return join(current, await readWindow(read, current.endOffset), 'end');
}

/** Reads to the end of a live log. If the end is more than one window away, it jumps there. */
export async function withLatest(read: ReadLog, current: LogWindow): Promise<LogWindow> {
  let latest = await withLater(read, current);
  const { totalBytes } = latest;
  if (totalBytes - latest.endOffset > WINDOW_BYTES) return openAtEnd(read);
  while (latest.endOffset < totalBytes && !latest.isPruned) {
    const next = await withLater(read, latest);
    if (next.endOffset === latest.endOffset) break;
    latest = next;
  }
  return latest;
}

/** Updates the log's length without moving the visible rows. */
export async function withLength(read: ReadLog, current: LogWindow): Promise<LogWindow> {
  if (current.endOffset === current.totalBytes && current.endOffset - current.startOffset < WINDOW_BYTES - PAGE_BYTES)
    return withLater(read, current);
  return { ...current, totalBytes: (await read({ offset: 0, limitBytes: 1 })).totalBytes };
}
