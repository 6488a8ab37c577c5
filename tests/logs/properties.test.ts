import fc from 'fast-check';
import { expect, test } from 'vitest';
import { toStorableText } from '../../core/text.ts';
import { Excerpt } from '../../services/base/logs/excerpt.ts';
import { readPage } from '../../services/base/logs/pages.ts';
import type { LogStore } from '../../services/base/logs/store.ts';

const anyText = fc.string({ unit: fc.constantFrom('a', 'é', '€', '💓', '\0', '\n'), maxLength: 80, size: 'max' });

test('an excerpt is the whole stream if that fits, and otherwise a marked end that uses the room it has', () => {
  const mark = '[earlier output cut]\n';
  fc.assert(
    fc.property(fc.array(anyText), fc.integer({ min: mark.length, max: 200 }), (chunks, maxBytes) => {
      const excerpt = new Excerpt(maxBytes);
      for (const chunk of chunks) excerpt.add(chunk);
      const [whole, text] = [toStorableText(chunks.join('')), excerpt.text()];

      if (Buffer.byteLength(whole) <= maxBytes) return void expect(text).toBe(whole);
      expect(text.startsWith(mark) && whole.endsWith(text.slice(mark.length))).toBe(true);
      expect([0, 1, 2, 3]).toContain(maxBytes - Buffer.byteLength(text));
    }),
  );
});

test('a page is the whole lines in its range, and at least one if any is left', async () => {
  const anyLine = anyText.map((text) => `${JSON.stringify(text)}\n`);
  const anyRange = fc.record({ offset: fc.nat(1_000), limitBytes: fc.nat(600) });
  await fc.assert(
    fc.asyncProperty(fc.array(anyLine), fc.constantFrom('', '"torn'), anyRange, async (lines, torn, range) => {
      const log = Buffer.from(lines.join('') + torn);
      const read: LogStore['read'] = async (_ref, offset, length) => ({
        bytes: log.subarray(offset, offset + length),
        totalBytes: log.length,
      });
      let content = '';
      let endOffset = 0;
      for (const line of lines) {
        if (content && endOffset + Buffer.byteLength(line) > range.offset + range.limitBytes) break;
        if (endOffset >= range.offset) content += line;
        endOffset += Buffer.byteLength(line);
      }

      const page = await readPage({ read } as LogStore, 'ref', range);

      expect(page?.content).toBe(content);
      if (content) expect(page?.endOffset).toBe(endOffset);
      else expect(page?.endOffset).toBe(page?.totalBytes);
    }),
    { numRuns: 500 },
  );
});
