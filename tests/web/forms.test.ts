import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Masker } from '../../core/masking.ts';
import { OMISSION, withoutMiddle } from '../../core/text.ts';
import { carriedOver } from '../../web/agent-form/draft.ts';
import { ApiError } from '../../web/data/client.ts';
import { errorInWords, problemAt } from '../../web/data/problems.ts';
import { layOut } from '../../web/issues/graph-layout.ts';
import { editsIn, linesOfEdit } from '../../web/text/edits.ts';
import { percent } from '../../web/text/format.ts';
import { changesIn, valuesOf } from '../../web/ui/form-values.ts';
import { parseFilter } from '../../web/webhooks/body-filter.ts';

function formData(fields: Record<string, string>) {
  const data = new FormData();
  for (const [name, value] of Object.entries(fields)) data.set(name, value);
  return data;
}

test('a save holds exactly the fields that were changed', () => {
  const names = ['a', 'b', 'c'];
  const fields = fc.record(Object.fromEntries(names.map((name) => [name, fc.constantFrom('', 'x', 'y')])));
  const bodyOf = (values) => Object.fromEntries(names.map((name) => [name, values(name) || null]));
  fc.assert(
    fc.property(fields, fields, (before, after) => {
      const changed = names.filter((name) => before[name] !== after[name]);
      expect(changesIn(valuesOf(formData(after), formData(before)), bodyOf)).toEqual(
        Object.fromEntries(changed.map((name) => [name, after[name] || null])),
      );
    }),
  );
});

test('a problem stands at its field, and one with no field is named in words', () => {
  const error = new ApiError('', 400, [
    { field: 'when.build.result', message: 'Expected a list' },
    { field: 'runtimeConfig.sandbox.allowHosts.0', message: 'Expected a host.' },
  ]);
  expect([problemAt(error, 'when'), problemAt(error, 'whe')]).toEqual(['Expected a list.', undefined]);
  expect(errorInWords(error, ['when'])).toBe('Allow hosts: Expected a host.');
});

test('another adapter gets the prompt and the folder, and none of the settings that it lacks', () => {
  const schema = (...keys) => ({ properties: Object.fromEntries(keys.map((key) => [key, {}])) });
  const config = { promptTemplate: 'Hello', cwd: '/srv', model: 'opus' };
  const cli = schema('promptTemplate', 'cwd', 'model');
  expect(carriedOver(config, cli, cli, { model: 'gpt' })).toEqual({ ...config, model: 'gpt' });
  expect(carriedOver(config, cli, schema('url'), {})).toEqual({});
  expect(carriedOver({ url: 'x' }, schema('url'), cli, config)).toEqual(config);
});

test("a webhook's filter is read from lines, and a line of another shape is named", () => {
  expect(parseFilter('a.b = failure, timed out\r\n\nn=1, true, "2", "x, y"\na.b = late')).toEqual({
    'a.b': ['failure', 'timed out', 'late'],
    n: [1, true, '2', 'x, y'],
  });
  expect(parseFilter(' \n')).toBeNull();
  for (const line of ['a.b', 'a.b =', '= red']) expect(() => parseFilter(line)).toThrow(`"${line}"`);
});

test('in the graph each issue has a place of its own, to the right of its blockers', () => {
  fc.assert(
    fc.property(fc.array(fc.array(fc.nat(), { maxLength: 3 }), { maxLength: 30 }), (picks) => {
      const nodes = picks.map((each, index) => ({
        id: `${index}`,
        blockedBy: index ? each.map((pick) => ({ id: `${pick % index}` })) : [],
      }));
      const placed = layOut(nodes.toReversed());
      const columnOf = (id: string) => placed.find(({ node }) => node.id === id).column;
      expect(new Set(placed.map(({ column, row }) => `${column} ${row}`)).size).toBe(nodes.length);
      for (const { id, blockedBy } of nodes)
        for (const blocker of blockedBy) expect(columnOf(blocker.id)).toBeLessThan(columnOf(id));
    }),
  );
});

test("an edit's lines hold both the old and the new text", () => {
  const text = fc.string({ unit: fc.constantFrom('a', 'b', '\n') });
  fc.assert(
    fc.property(text, text, (before, after) => {
      const side = (without: string) =>
        linesOfEdit(before, after)
          .flatMap(({ sign, text }) => (sign === without ? [] : text))
          .join('\n');
      expect([side('+'), side('-')]).toEqual([before, after]);
    }),
  );
  const [lines] = editsIn({ old_string: 'a\nb\nc', new_string: 'a\nB\nc' });
  expect(lines.map(({ sign, text }) => sign + text)).toEqual([' a', '-b', '+B', ' c']);
  expect(editsIn({ command: 'ls' })).toEqual([]);
});

test('a long text keeps both ends in whole characters, and no part of a secret', () => {
  const secret = 'SECRET-0123456789';
  const pieces = fc.array(fc.constantFrom('a', '😀', secret), { minLength: 100, maxLength: 200 });
  fc.assert(
    fc.property(pieces, fc.integer({ min: 50, max: 99 }), (parts, limit) => {
      const kept = new Masker([secret]).bothEnds(`<${parts.join('')}>`, limit);
      expect(kept.length).toBeLessThanOrEqual(limit);
      expect(kept).toMatch(/^<.*>$/s);
      expect(kept).toContain(OMISSION);
      expect(kept).not.toMatch(/\d|SEC|\p{Surrogate}/u);
    }),
  );
  expect(withoutMiddle('short', 5)).toBe('short');
});

test('a budget is at 100% only when it is spent', () => {
  expect([99.5, 100, (100 * 29) / 100, 0.29 * 100].map(percent)).toEqual(['99%', '100%', '29%', '29%']);
});
