import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { mergePatch } from '../../core/json.ts';
import { readPage } from '../../services/base/logs/pages.ts';
import { patchBetween } from '../../web/agent-form/draft.ts';
import { openAt, openAtEnd, withEarlier, withLater, withLatest } from '../../web/log/log-window.ts';
import { asLastDrawn, toRows } from '../../web/log/rows.ts';
import { projectMonth } from '../../web/pulse/projection.ts';
import { duration, money } from '../../web/text/format.ts';

import { isCheapToParse } from '../../web/text/markdown-cost.ts';

const entry = (chunk, seq, stream = 'stdout') => ({ ts: '2026-03-14T09:30:00.000Z', stream, chunk, seq });

describe("a log's rows", () => {
  test('are its lines, wherever the reads cut them', () => {
    fc.assert(
      fc.property(fc.array(fc.string({ unit: fc.constantFrom('a', 'é', '\n'), minLength: 1 })), (chunks) => {
        const lines = chunks.join('').split('\n');
        const rows = toRows(chunks.map((chunk, index) => entry(chunk, index + 1)));
        expect(rows.map(({ text }) => text)).toEqual(lines.at(-1) ? lines : lines.slice(0, -1));
      }),
    );
  });

  test("keep one stream's half line apart from the other stream", () => {
    const rows = toRows([entry('half ', 1), entry('oops\n', 2, 'stderr'), entry('a line\n', 3)]);
    expect(rows.map(({ text }) => text)).toEqual(['half a line', 'oops']);
  });

  test('keep their keys when an earlier page brings the beginning of the first', () => {
    const keysOf = (entries) => toRows(entries).map(({ key }) => key);
    const later = entry('a line\nanother\n', 2);
    expect(keysOf([entry('half ', 1), later])).toEqual(keysOf([later]));
  });

  test('show a progress bar in its last state', () => {
    expect(['10%\r50%\r100%', 'from Windows\r'].map(asLastDrawn)).toEqual(['100%', 'from Windows']);
  });
});

describe('the window on a long log', () => {
  const entries = Array.from({ length: 500 }, (_, index) => entry('é'.repeat((index * 7919) % 16_000), index + 1));
  const log = Buffer.from(entries.map((each) => `${JSON.stringify(each)}\n`).join(''));
  const store = { read: async (_, at, length) => ({ bytes: log.subarray(at, at + length), totalBytes: log.length }) };
  const read = (range) => readPage(store, 'log', range);
  const seqsOf = ({ pages }) => pages.flatMap(({ lines }) => lines.map(({ seq }) => seq));

  test('has no gap and no repeat, and stays small, however the reader moves', async () => {
    const moves = fc.array(fc.constantFrom(withEarlier, withEarlier, withLater, withLatest), { maxLength: 14 });
    await fc.assert(
      fc.asyncProperty(fc.nat(log.length - 1), moves, async (offset, steps) => {
        let held = await openAt(read, offset);
        for (const step of steps) held = await step(read, held);
        const seqs = seqsOf(held);
        expect(seqs).toEqual(seqs.map((_, index) => seqs[0] + index));
        expect(held.endOffset - held.startOffset).toBeLessThan(2_100_000);
      }),
      { numRuns: 25 },
    );
  });

  test('reaches the first line from the last', async () => {
    let held = await openAtEnd(read);
    expect(seqsOf(held).at(-1)).toBe(500);
    while (held.startOffset > 0) held = await withEarlier(read, held);
    expect(seqsOf(held)[0]).toBe(1);
  });
});

test("the patch of an edited agent turns what was saved into the form's draft", () => {
  const key = fc.constantFrom('a', 'b', 'c');
  const leaf = fc.oneof(fc.integer(), fc.string(), fc.array(fc.string()));
  const config = fc.dictionary(key, fc.oneof(leaf, fc.dictionary(key, leaf)), { noNullPrototype: true });
  fc.assert(
    fc.property(config, config, (saved, draft) => {
      expect(mergePatch(saved, patchBetween(saved, draft))).toEqual(draft);
      expect(patchBetween(saved, saved)).toEqual({});
    }),
  );
});

describe("the month's projection", () => {
  const days = (from, to, cents) =>
    Array.from({ length: to - from + 1 }, (_, index) => ({
      day: `2026-04-${String(from + index).padStart(2, '0')}`,
      cents,
    }));
  const projected = (spend, now) => Math.round(projectMonth(spend, Date.parse(now)).projectedCents);

  test('carries a steady pace to the end', () => {
    expect(projected(days(1, 10, 100), '2026-04-11T00:00Z')).toBe(3000);
  });

  test('counts from the first day with spend', () => {
    expect(projected(days(19, 20, 100), '2026-04-21T00:00Z')).toBe(1200);
  });

  test('follows the last week, not a costly start', () => {
    expect(projected([...days(1, 3, 1000), ...days(4, 20, 10)], '2026-04-21T00:00Z')).toBe(3270);
  });

  test("does not extrapolate from the month's first hour", () => {
    expect(projected(days(1, 1, 100), '2026-04-01T01:00Z')).toBe(3096);
  });
});

test('a part of a cent is not shown as nothing, and a duration has two units', () => {
  expect([0, 0.26, 1234.5].map(money)).toEqual(['$0.00', '$0.0026', '$12.35']);
  expect([250, 59_999, 200_000, 3_600_000, 90_000_000].map(duration)).toEqual([
    '250ms',
    '59s',
    '3m 20s',
    '1h',
    '1d 1h',
  ]);
});

test('Markdown that would be slow to parse is not parsed, and an ordinary report is', () => {
  const report =
    '## Done\n\n- Added `a_b.ts`, **tested** in [CI](https://example.com)\n\n| A | B |\n|---|---|\n\n'.repeat(100);
  const costly = [
    '*a_ '.repeat(5000),
    '['.repeat(5000),
    '- a\n'.repeat(5000),
    '- '.repeat(5000),
    `x\r${'1. '.repeat(5000)}`,
    'a'.repeat(188_000),
  ];
  expect(isCheapToParse(report)).toBe(true);
  expect(costly.filter(isCheapToParse)).toEqual([]);
});
