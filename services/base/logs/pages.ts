import type { LogPage } from '../../../core/runs/log.ts';
import type { LogStore } from './store.ts';

const NEWLINE = 0x0a;
/** Enough to reach the end of any line that the writer produces. */
const WIDENING_BYTES = 128 * 1024;

/** The whole lines within `limitBytes` of `offset`, or else the first line that begins at or after it. */
export async function readPage(
  store: LogStore,
  logRef: string,
  { offset, limitBytes }: { offset: number; limitBytes: number },
): Promise<LogPage | undefined> {
  // The byte before the offset tells whether a line begins there.
  const windowOffset = Math.max(offset - 1, 0);
  for (let windowBytes = limitBytes + 1; ; windowBytes = 2 * windowBytes + WIDENING_BYTES) {
    const range = await store.read(logRef, windowOffset, windowBytes);
    if (!range) return undefined;

    const { bytes } = range;
    const start = offset === 0 ? 0 : bytes.indexOf(NEWLINE) + 1;
    const firstEnd = bytes.indexOf(NEWLINE, start) + 1;
    const reachesEnd = bytes.length < windowBytes || windowOffset + bytes.length >= range.totalBytes;
    if (firstEnd === 0 && !reachesEnd) continue;

    // A last line with no newline is still being written, or was cut by a crash. It is left out.
    const wholeLinesEnd = windowOffset + bytes.lastIndexOf(NEWLINE) + 1;
    const totalBytes = reachesEnd ? Math.min(wholeLinesEnd, range.totalBytes) : range.totalBytes;
    if (firstEnd === 0) return { content: '', endOffset: totalBytes, totalBytes };

    const end = Math.max(firstEnd, bytes.subarray(0, offset + limitBytes - windowOffset).lastIndexOf(NEWLINE) + 1);
    return { content: bytes.toString('utf8', start, end), endOffset: windowOffset + end, totalBytes };
  }
}
