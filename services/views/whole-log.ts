// Download and search read a whole log. They read one page at a time, to limit memory and let other requests run.
import { stripVTControlCharacters } from 'node:util';
import type { LogSearch } from '../../core/contracts/pulse.ts';
import { MEBIBYTE } from '../../core/limits.ts';
import type { LogLine } from '../../core/runs/log.ts';
import type { Services } from '../base/services.ts';
import { readRunLog } from '../records/runs/log.ts';

const MATCHES_PER_SEARCH = 50;
const BYTES_PER_SEARCH = 32 * MEBIBYTE;
const CONTEXT_LENGTH = 60;

type Entry = LogLine & { offset: number };

async function* readEntries(services: Services, runId: string, start: number): AsyncGenerator<Entry[]> {
  for (let next: number | undefined = start; next !== undefined; ) {
    const page = await readRunLog(services, runId, { offset: next, limitBytes: MEBIBYTE });
    let offset = page.endOffset - Buffer.byteLength(page.content);
    const entries: Entry[] = [];
    for (const line of page.content.split('\n').slice(0, -1)) {
      entries.push({ ...(JSON.parse(line) as LogLine), offset });
      offset += Buffer.byteLength(line) + 1;
    }
    yield entries;
    next = page.nextOffset;
  }
}

/** The output as the program printed it. */
export async function* readPlainLog(services: Services, runId: string): AsyncGenerator<Uint8Array> {
  for await (const entries of readEntries(services, runId, 0)) {
    yield Buffer.from(entries.map(({ chunk }) => chunk).join(''));
  }
}

/** Finds the lines that contain `q`, ignoring colour codes. It stops at a limit, and returns where to continue. */
export async function searchLog(
  services: Services,
  runId: string,
  { q, offset: start }: { q: string; offset: number },
): Promise<LogSearch> {
  const needle = q.toLowerCase();
  const matches: LogSearch['matches'] = [];
  /** The end of each stream's unfinished line, in which a match may have begun. */
  const tails = new Map<string, string>();
  for await (const entries of readEntries(services, runId, start)) {
    for (const { offset, seq, stream, chunk } of entries) {
      const text = (tails.get(stream) ?? '') + stripVTControlCharacters(chunk);
      const isEnough = matches.length >= MATCHES_PER_SEARCH || offset - start >= BYTES_PER_SEARCH;
      const isFound = text.toLowerCase().includes(needle);
      if (isFound) {
        for (const [lineIndex, line] of text.split('\n').entries()) {
          const at = line.toLowerCase().indexOf(needle);
          // The next search begins at this entry, and finds all but a match that began before it.
          if (at < 0 || (isEnough && (lineIndex > 0 || at >= (tails.get(stream)?.length ?? 0)))) continue;
          const around = line.slice(Math.max(0, at - CONTEXT_LENGTH), at + needle.length + CONTEXT_LENGTH);
          matches.push({ offset, seq, lineIndex, text: around });
        }
      }
      if (isEnough) return { matches, nextOffset: offset };
      tails.set(stream, text.slice(Math.max(text.lastIndexOf('\n') + 1, text.length - needle.length + 1)));
    }
  }
  return { matches };
}
