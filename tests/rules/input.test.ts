import fc from 'fast-check';
import { expect, test } from 'vitest';
import { time } from '../../core/contracts/input.ts';
import { mergePatch } from '../../core/json.ts';
import { firstFree, letters } from '../../core/names.ts';
import { patchRuntimeConfig, policyOf } from '../../core/policy.ts';
import { toStorableText, truncate } from '../../core/text.ts';

const anyText = fc
  .array(fc.oneof(fc.constantFrom(0, 0xd83d, 0xde00), fc.nat(0xffff)))
  .map((units) => String.fromCharCode(...units));

test('any text becomes storable, and valid text is unchanged', () => {
  fc.assert(
    fc.property(anyText, fc.integer({ min: 1, max: 12 }), (text, length) => {
      const stored = toStorableText(text);
      expect(stored).toBe(text.toWellFormed().replaceAll('\0', '\uFFFD'));
      expect([truncate(stored, length).isWellFormed(), truncate(stored, length).length <= length]).toEqual([
        true,
        true,
      ]);
    }),
  );
});

test('a merge patch applied twice is the same as once', () => {
  const object = fc.dictionary(fc.constantFrom('a', 'b', '__proto__'), fc.jsonValue());
  fc.assert(
    fc.property(
      object,
      object,
      (target, patch) => void expect(mergePatch(mergePatch(target, patch), patch)).toEqual(mergePatch(target, patch)),
    ),
  );
  expect(mergePatch({ a: { b: 1, c: 2 }, d: [1] }, { a: { b: null }, d: [2], e: { f: null } })).toEqual({
    a: { c: 2 },
    d: [2],
    e: {},
  });
});

test.for([
  '2026-03-14T09:30:00Z',
  '2026-03-14t10:30+01:00',
  ' 2026-03-14 04:30:00.000-0500 ',
  '2026-03-14T15:00:00 05:30',
  '2026-03-14 11:30:00+02',
])('%s is read with its offset', (text) => {
  expect(time.parse(text).toISOString()).toBe('2026-03-14T09:30:00.000Z');
});

test.for(['2026-03-14T09:30:00', '03/04/2026', '2026-02-30', '0000-01-01'])('%s is refused', (text) => {
  expect(time.safeParse(text).success).toBe(false);
});

test('a free name is found however many are taken', () => {
  const taken = [];
  while (taken.length < 60) taken.push(firstFree('ACM', taken, (count) => `ACM${letters(count - 1)}`));
  expect([new Set(taken).size, taken[1], taken[26], taken[27]]).toEqual([60, 'ACMA', 'ACMZ', 'ACMAA']);
});

test('a setting patched under one name is not overridden by its stored alias', () => {
  const stored = { heartbeat: { intervalSec: 60, wakeOnOnDemand: true } };
  const runtimeConfig = patchRuntimeConfig(stored, {
    schedule: { intervalSec: 90 },
    heartbeat: { wakeOnDemand: false },
  });
  expect(policyOf({ runtimeConfig })).toMatchObject({ timer: { intervalMs: 90_000 }, allows: { on_demand: false } });
});
