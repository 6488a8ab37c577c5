import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { parsePrices } from '../../cli/price-file.ts';
import { readSettings } from '../../cli/settings.ts';
import { OperatorError } from '../../core/errors.ts';

const read = (content: string | Buffer) => parsePrices(Buffer.from(content));
const withEntry = (entry: string) => `{\n  "a": { "input": 1, "output": 2 },\n  "House": ${entry}\n}\n`;

const MISTAKES = [
  [withEntry('{ "input": -1, "output": 1 }'), 'line 3, model "House", key "input": -1 is negative'],
  [withEntry('{ "input": 1 }'), 'line 3, model "House", key "output": This key is required'],
  [withEntry('{ "input": "1", "output": 1 }'), 'line 3, model "House", key "input": This is text'],
  [withEntry('{ "input": null, "output": 1 }'), 'line 3, model "House", key "input": This is null'],
  [withEntry('{ "input": 1e999, "output": 1 }'), 'line 3, model "House", key "input": This is too large'],
  [
    withEntry('{ "input": 1,\n "ouput": 1 }'),
    'line 4, model "House", key "ouput": There is no such key. Did you mean "output"?',
  ],
  [
    withEntry('{ "input": 1, "output": 1, "currency": 1 }'),
    'key "currency": There is no such key. The keys are input,',
  ],
  [withEntry('{ "input": 1, "output": 1, "input": 2 }'), 'key "input": This key is given twice'],
  [
    withEntry('{ "input": 1, "output": 1, "longContext": { "aboveTokens": "a" } }'),
    'key "longContext.aboveTokens": This is text. Write a number of tokens',
  ],
  [withEntry('3'), 'line 3, model "House": This is a number. Write an object'],
  [
    withEntry('{ "input": 1, "output": 2 }, "A": { "input": 9, "output": 2 }'),
    'line 3, model "A": Line 2 has other prices',
  ],
  ['{\n" ": {}}', "line 2: A model's name is empty"],
  ['[]', 'line 1: The file holds a list'],
  [' \n', 'is empty'],
  [
    withEntry('{ "input": 1,5, "output": 1 }'),
    /line 3, column 25, model "House", key "input": .* decimal point and no comma/,
  ],
  [withEntry('{ "input": $1, "output": 1 }'), /line 3, .*key "input": .* no currency sign/],
  [withEntry('{ "input": .5, "output": 1 }'), /line 3, .*key "input": .* a 0 before/],
  [withEntry('{ “input”: 1 }'), /line 3, .*model "House": .* straight double quotes/],
  [withEntry('{ input: 1 }'), /line 3, .* Put this name in double quotes/],
  [withEntry('{ "input": 1 "output": 1 }'), /line 3, .* A comma is missing/],
  [withEntry('{ "input": 1, "output": 1'), /ends too soon/],
  ['model,input,output\nhouse,1,2', /line 1, .*"model,input,output" is not expected/],
] as const;

test.each(MISTAKES)('%j is refused with %s', (content, message) => {
  expect(() => read(content)).toThrow(message);
  expect(() => read(content.replaceAll('\n', '\r\n'))).toThrow(message);
});

test('a file reads the same however an editor saves it', () => {
  const rate = fc.integer({ min: 0, max: 1e6 }).map((thousandths) => thousandths / 1000);
  const price = fc.record(
    { input: rate, output: rate, cachedInput: rate, cacheWrite: rate },
    { requiredKeys: ['input', 'output'] },
  );
  const tables = fc.dictionary(fc.stringMatching(/^[a-zé][a-z0-9./-]{0,12}$/), price);
  const encodings = fc.constantFrom(
    (text) => Buffer.from(text),
    (text) => Buffer.from(text, 'utf16le'),
    (text) => Buffer.from(text, 'utf16le').swap16(),
  );
  const forms = fc.tuple(
    fc.constantFrom('', '\uFEFF'),
    fc.constantFrom('\n', '\r\n', '\r'),
    fc.constantFrom('', '\t', '  '),
  );
  fc.assert(
    fc.property(tables, encodings, forms, (table, encode, [mark, lineEnd, indent]) => {
      expect(read(encode(mark + JSON.stringify(table, null, indent).replaceAll('\n', lineEnd)))).toEqual(table);
    }),
  );
});

test('comments, a last comma, and capitals or spaces in a name are accepted', () => {
  expect(read('{ // Ours.\n " House ": { "input": 1, "output": 2, }, }')).toEqual({ house: { input: 1, output: 2 } });
});

test('a damaged file is either read or refused with an error for the operator', () => {
  const whole = withEntry(
    '{ "input": 1.5, "output": 2, "longContext": { "aboveTokens": 9, "input": 3, "output": 4 } }',
  );
  fc.assert(
    fc.property(fc.nat(whole.length), fc.nat(5), fc.string({ unit: 'binary', maxLength: 3 }), (at, cut, added) => {
      try {
        expect(read(whole.slice(0, at) + added + whole.slice(at + cut))).toBeTypeOf('object');
      } catch (error) {
        expect(error).toBeInstanceOf(OperatorError);
        expect(error.message).toMatch(/^SYSTOLE_PRICES_FILE, line \d/);
      }
    }),
  );
});

test('the setting names a missing file, a folder and a mistake, each in its own words', () => {
  const folder = mkdtempSync(join(tmpdir(), 'systole-prices-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const file = join(folder, 'prices.json');

  expect(() => readSettings({ SYSTOLE_PRICES_FILE: folder })).toThrow('That path is a folder');
  expect(() => readSettings({ SYSTOLE_PRICES_FILE: file })).toThrow('No file is at that path');
  writeFileSync(file, withEntry('{}'));
  expect(() => readSettings({ SYSTOLE_PRICES_FILE: file })).toThrow('line 3, model "House", key "input"');
});
