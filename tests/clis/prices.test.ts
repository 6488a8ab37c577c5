import fc from 'fast-check';
import { expect, test } from 'vitest';
import { BUILT_IN_PRICES, estimateCostMicros, priceTableSchema } from '../../core/costs/prices.ts';

const reply = { inputTokens: 100, cachedInputTokens: 1000, cacheWriteTokens: 200, outputTokens: 50 };

test.each([
  // The first two are what Claude Code itself reports for this reply.
  ['claude-opus-5-5', 2600],
  ['claude-haiku-5-5', 70],
  ['claude-opus-5-5[1m]', 2600],
  ['Anthropic/Claude-Opus-5-5', 2600],
  ['us.anthropic.claude-haiku-4-5-20251001-v1:0', 700],
  ['claude-haiku-4-5@20251001', 700],
  ['gpt-6.3-astra', 5200],
  ['openrouter/openai/gpt-5.5-2026-04-23', 3500],
])('a reply from %s costs %i micro-dollars', (model, micros) => {
  expect(estimateCostMicros(BUILT_IN_PRICES, model, reply)).toBe(micros);
});

test.each(['claude-opus-5-9', 'gpt-5.5-pro', 'opus', 'constructor', '', null])('%s has no price', (model) => {
  expect(estimateCostMicros(BUILT_IN_PRICES, model, reply)).toBeNull();
});

test("an operator's price for one gateway leaves the list price for the others", () => {
  const table = { ...BUILT_IN_PRICES, ...priceTableSchema.parse({ 'Azure/gpt-5.5': { input: 1, output: 2 } }) };

  expect(estimateCostMicros(table, 'azure/gpt-5.5', reply)).toBe(1400);
  expect(estimateCostMicros(table, 'openai/gpt-5.5', reply)).toBe(3500);
});

test.each([{ input: -1, output: 1 }, { input: 1 }, { input: 1, output: 1, cached: 1 }])('%o is refused', (price) => {
  expect(priceTableSchema.safeParse({ model: price }).success).toBe(false);
});

test('an estimate is whole, and never falls as tokens are added', () => {
  const cases = fc.tuple(
    fc.constantFrom(...Object.keys(BUILT_IN_PRICES)),
    fc.constantFrom(...Object.keys(reply)),
    fc.nat(),
  );
  fc.assert(
    fc.property(cases, ([model, kind, added]) => {
      const more = estimateCostMicros(BUILT_IN_PRICES, model, { ...reply, [kind]: reply[kind] + added });
      expect(Number.isSafeInteger(more)).toBe(true);
      expect(more).toBeGreaterThanOrEqual(estimateCostMicros(BUILT_IN_PRICES, model, reply));
    }),
    { seed: 1 },
  );
});
