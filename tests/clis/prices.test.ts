import { execFileSync } from 'node:child_process';
import { calcPrice } from '@pydantic/genai-prices';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parsePrices } from '../../cli/price-file.ts';
import { listedModels } from '../../core/costs/price-list.ts';
import { estimateCost, estimateCostMicros, priceStatusOf, ratesOf } from '../../core/costs/prices.ts';
import { costMicrosAt, wholeInputOf } from '../../core/costs/rates.ts';

const reply = { inputTokens: 100, cachedInputTokens: 1000, cacheWriteTokens: 200, outputTokens: 50 };
const tableOf = (prices: object) => parsePrices(Buffer.from(JSON.stringify(prices)));
const count = fc.nat(400_000);
const tokens = fc.record({
  inputTokens: count,
  cachedInputTokens: count,
  cacheWriteTokens: count,
  outputTokens: count,
});
const chatModels = fc.constantFrom(
  ...['anthropic', 'openai', 'google']
    .flatMap(listedModels)
    .filter((name) => /^(claude|gpt-[4-9]|gemini)/.test(name) && priceStatusOf({}, name) === 'known'),
);

test.each([
  // The first three are what Claude Code itself reports for this reply.
  ['claude-opus-5-5', 2600],
  ['claude-opus-5-6', 2600],
  ['claude-haiku-5-5', 70],
  ['claude-opus-5-5[1m]', 2600],
  ['Anthropic/Claude-Opus-5-5', 2600],
  ['anthropic/claude-opus-5.5', 2600],
  ['anthropic/claude-opus-5.6', 2600],
  ['claude-opus-5-5@default', 2600],
  ['claude-sonnet-4-20250514', 2100],
  ['us.anthropic.claude-haiku-4-5-20251001-v1:0', 700],
  ['claude-haiku-4-5@20251001', 700],
  ['gpt-6.3-astra', 5200],
  ['gpt-6.2-sol', 1300],
  ['gpt-5.5-pro', 48_000],
  ['openrouter/openai/gpt-5.5-2026-04-23', 3500],
])('a reply from %s costs %i micro-dollars', (model, micros) => {
  expect([estimateCostMicros({}, model, reply), priceStatusOf({}, model)]).toEqual([micros, 'known']);
});

test.each([
  ['claude-opus-5-9', 'claude-opus-5-6'],
  ['bedrock/us.anthropic.claude-haiku-9-20290101-v1:0', 'claude-haiku-5-5'],
  ['opus', 'claude-opus-5-6'],
  ['sonnet[1m]', 'claude-sonnet-5-6'],
  ['gpt-7-sol', 'gpt-6.2-sol'],
  ['gpt-5.9', 'gpt-5.5'],
  ['gpt-7-pro', 'gpt-5.5-pro'],
  ['gemini-9-flash-lite', 'gemini-3.5-flash-lite'],
  // Only the prefix of these is known.
  ['claude-lyric-1', 'claude-fable-5-1'],
  ['gpt-7-nova', 'gpt-6-astra'],
  ['gemini-9-xenon', 'gemini-4-argon'],
])('%s is guessed to cost as much as %s', (model, standIn) => {
  expect(priceStatusOf({}, model)).toBe('guessed');
  expect(ratesOf({}, model, 500_000)).toMatchObject({ output: ratesOf({}, standIn, 500_000).output });
  expect(ratesOf({}, model, 0)).toMatchObject({ input: ratesOf({}, standIn, 0).input });
});

test.each(['house-model', 'constructor', '__proto__', 'nowhere/', '', null])('%s has no price', (model) => {
  expect([estimateCostMicros({}, model, reply), priceStatusOf({}, model), ratesOf({}, model, 0)]).toEqual([
    null,
    'unknown',
    null,
  ]);
});

test('an open model has the price of the provider in its name', () => {
  expect(priceStatusOf({}, 'groq/llama-3.3-70b-versatile')).toBe('known');
});

test('a name with a known prefix is never free', () => {
  const ending = fc.stringMatching(/^((opus|sol|flash|pro|mini|[a-z]{1,6}|\d{1,2})[-.]){0,3}[a-z0-9]{1,6}$/);
  fc.assert(
    fc.property(fc.constantFrom('claude', 'gpt', 'gemini'), ending, (prefix, rest) => {
      expect(estimateCostMicros({}, `${prefix}-${rest}`, reply)).toBeGreaterThan(0);
    }),
  );
});

test("an operator's price for one gateway leaves the list price for the others", () => {
  const table = tableOf({ 'Azure/gpt-5.5': { input: 1, output: 2 } });

  expect(estimateCostMicros(table, 'azure/gpt-5.5', reply)).toBe(1400);
  expect(estimateCostMicros(table, 'openai/gpt-5.5', reply)).toBe(3500);
});

test.each(['claude-opus-5-5', 'claude-opus-5-6', 'claude-opus-9'])("an operator's price for %s wins", (model) => {
  const table = tableOf({ [model]: { input: 0, output: 1, longContext: { aboveTokens: 9, input: 2, output: 3 } } });

  expect(priceStatusOf(table, `anthropic/${model}`)).toBe('known');
  expect([9, 10].map((size) => ratesOf(table, `anthropic/${model}`, size).output)).toEqual([1, 3]);
});

test.each([{ input: -1, output: 1 }, { input: 1 }, { input: 1, output: 1, cached: 1 }])('%o is refused', (price) => {
  expect(() => tableOf({ model: price })).toThrow('model "model"');
});

test('an estimate is whole, and never falls as tokens are added', () => {
  fc.assert(
    fc.property(chatModels, fc.constantFrom(...Object.keys(reply)), fc.nat(), (model, kind, added) => {
      const more = estimateCostMicros({}, model, { ...reply, [kind]: reply[kind] + added });
      expect(Number.isSafeInteger(more)).toBe(true);
      expect(more).toBeGreaterThanOrEqual(estimateCostMicros({}, model, reply));
    }),
  );
});

test('a reply costs what genai-prices calculates for it', () => {
  const models = chatModels.filter((model) => calcPrice({}, model) !== null);
  fc.assert(
    fc.property(models, tokens, fc.nat(100), (model, plain, percent) => {
      const part = (whole: number) => Math.floor((whole * percent) / 100);
      const used = {
        ...plain,
        cacheWrite1hTokens: part(plain.cacheWriteTokens),
        reasoningTokens: part(plain.outputTokens),
      };
      const usage = {
        input_tokens: wholeInputOf(used),
        cache_read_tokens: used.cachedInputTokens,
        cache_write_tokens: used.cacheWriteTokens,
        cache_write_1h_tokens: used.cacheWrite1hTokens,
        output_tokens: used.outputTokens,
        output_reasoning_tokens: used.reasoningTokens,
      };

      const micros = costMicrosAt(ratesOf({}, model, wholeInputOf(used)), used);

      expect(micros).toBeCloseTo(calcPrice(usage, model).total_price * 1e6, 2);
    }),
    { numRuns: 500 },
  );
});

test('a run costs the sum of its replies, each at its own model and size', () => {
  fc.assert(
    fc.property(fc.array(fc.tuple(chatModels, tokens), { minLength: 1 }), (made) => {
      const replies = made.map(([model, used]) => ({ ...used, model }));
      const sum = (amountOf) => replies.reduce((total, one) => total + amountOf(one), 0);
      const total = Object.fromEntries(Object.keys(reply).map((kind) => [kind, sum((one) => one[kind])]));
      const micros = sum((one) => costMicrosAt(ratesOf({}, one.model, wholeInputOf(one)), one));

      expect(estimateCost({}, { ...total, model: null }, replies)).toEqual({
        costUsd: expect.closeTo(micros / 1e6, 5),
        isGuessed: false,
      });
    }),
  );
});

test("a subagent's model with no price is guessed to cost as much as the run's", () => {
  const estimate = estimateCost({}, { ...reply, model: 'claude-opus-5-5' }, [{ ...reply, model: 'house-model' }]);

  expect(estimate).toEqual({ costUsd: 0.0026, isGuessed: true });
});

test('the list prices are loaded only when the first one is needed', () => {
  const script = `
    import { createRequire } from 'node:module';
    import { priceStatusOf } from './core/costs/prices.ts';
    const isLoaded = () => Object.keys(createRequire(import.meta.url).cache).some((path) => path.includes('genai-prices'));
    console.log(isLoaded(), priceStatusOf({}, 'gpt-5'), isLoaded());`;

  const printed = execFileSync(process.execPath, ['--import', 'tsx', '--input-type=module', '-e', script], { env: {} });

  expect(String(printed)).toBe('false known true\n');
});
