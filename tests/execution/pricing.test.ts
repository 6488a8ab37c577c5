import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { priceUsage } from '../../core/costs/usage.ts';
import { fakeClaude, init, result, say } from './fake-claude.ts';
import { newFolder, worker } from './harness.ts';
import { plan } from './plan.ts';

const { run, executor } = worker();
const BUDGET = { budget: { criticalOnly: false, remainingUsd: 5 } };
const reply = (id: string, model: string, usage: object) => ({ type: 'assistant', message: { id, model, usage } });
const warningsOf = (events) => events.filter(({ color }) => color === 'yellow').map(({ message }) => message);
const play = (model: string, ...events: object[]) => fakeClaude(say(init({ model }), ...events));

test.each([
  ['two short requests', [{ input_tokens: 150_000 }, { input_tokens: 150_000 }], 0.9],
  ['one long request', [{ input_tokens: 300_000 }], 1.8],
  ['a cache for five minutes', [{ cache_creation_input_tokens: 1000 }], 0.00375],
  [
    'a cache for an hour',
    [{ cache_creation_input_tokens: 1000, cache_creation: { ephemeral_1h_input_tokens: 1000 } }],
    0.006,
  ],
])('the running total prices %s', async (_, usages, costUsd) => {
  const model = 'claude-sonnet-4-5';

  const live = await run(play(model, ...usages.map((usage, index) => reply(`m${index}`, model, usage))));

  for (const usage of [live.usages.at(-1), live.report.usage]) {
    expect(priceUsage(usage, {})).toEqual({
      ...{ provider: 'anthropic', model, costUsd, costBasis: 'estimated', cachedInputTokens: 0, outputTokens: 0 },
      ...{ inputTokens: expect.any(Number), cacheWriteTokens: expect.any(Number) },
    });
  }
});

test("the operator's price holds when a gateway answers under another name, and a subagent has its own", async () => {
  const usage = { output_tokens: 1000 };
  const events = [reply('a', 'claude-opus-5-5', usage), reply('b', 'claude-haiku-4-5', usage)];

  const { report } = await worker({ prices: { house: { input: 1, output: 1 } } }).run(play('house', ...events));

  expect(report.usage.estimate).toEqual({ costUsd: 0.006, isGuessed: false });
});

test('a guessed price is marked, and the timeline says so once', async () => {
  const model = 'claude-opus-9-9';

  const { report, events } = await run(play(model, reply('a', model, { input_tokens: 1000 }), result()));

  expect(priceUsage(report.usage, {})).toMatchObject({ costUsd: 0.006, costBasis: 'estimated', isPriceGuessed: true });
  expect(warningsOf(events)).toEqual([expect.stringMatching(/claude-opus-9-9 is a guess.*claude-opus-5-6/)]);
});

test('an unknown price is a warning only for a run with a budget', async () => {
  const [free, limited] = [await run(play('house', result())), await run({ ...play('house', result()), ...BUDGET })];

  expect(warningsOf(free.events)).toEqual([]);
  expect(warningsOf(limited.events)).toEqual([expect.stringContaining('house is unknown')]);
});

test('a reported cost and an estimate add up over the two tries of a run', async () => {
  const [empty, killed] = [
    result({ result: '', total_cost_usd: 0.5 }),
    reply('a', 'claude-sonnet-5', { output_tokens: 1000 }),
  ];
  const script = `case "$*" in *--resume*) ${say(init(), empty)};; *) ${say(init(), killed)};; esac`;

  const { report } = await run({ ...fakeClaude(script), session: { displayId: 'one', params: { total: {} } } });

  expect(priceUsage(report.usage, {})).toMatchObject({ costUsd: 0.51, costBasis: 'estimated' });
});

test.each([
  ['tokens', result({ usage: { input_tokens: 1e30 } }), 'reported 1e+30 inputTokens'],
  ['dollars', result({ total_cost_usd: 1e300 }), 'reported a cost of $1e+300'],
  ['tokens that would cost a fortune', result({ usage: { output_tokens: 5e10 } }), 'would cost $500000'],
])('an absurd figure of %s fails the run, and is never booked', async (_, absurd, cause) => {
  const { report, usages } = await run(play('claude-sonnet-5', absurd));

  expect(report).toMatchObject({
    errorCode: 'adapter_failed',
    error: expect.stringContaining(cause),
    usage: undefined,
  });
  expect(usages).toEqual([]);
});

test('an absurd figure stops the CLI, and the usage before it is kept', async () => {
  const [sane, absurd] = [1000, 1e30].map((output_tokens) =>
    reply(`m${output_tokens}`, 'claude-sonnet-5', { output_tokens }),
  );
  const script = `${say(init(), sane)}; until [ -e booked ]; do sleep 0.1; done; ${say(absurd)}; exec sleep 600`;
  const cwd = newFolder();

  const { report } = await run(fakeClaude(script, { cwd }), {
    usage: async () => writeFileSync(join(cwd, 'booked'), ''),
  });

  expect(report).toMatchObject({ errorCode: 'adapter_failed', usage: { outputTokens: 1000 } });
});

test.each([
  ['claude-opus-5-5', 'price_known', 'info'],
  ['claude-opus-9-9', 'price_guessed', 'warn'],
  ['house', 'price_unknown', 'warn'],
])('the environment test of %s gives %s', async (model, code, level) => {
  const checks = await executor.catalogue.testEnvironment(plan(fakeClaude('echo 9.0.0', { model })));

  expect(checks.at(-1)).toMatchObject({ code, level, message: expect.stringContaining(model) });
});

test('a Claude Code that is too old is named by the environment test and by the run', async () => {
  const fields = fakeClaude(
    `[ "$1" = --version ] && echo 2.1.9 || { ${say(init({ claude_code_version: '2.1.9' }), result())}; }`,
  );
  const message = expect.stringContaining('Claude Code 2.1.9 is too old');

  expect(await executor.catalogue.testEnvironment(plan(fields))).toContainEqual(
    expect.objectContaining({ code: 'cli_too_old', message }),
  );
  expect(warningsOf((await run(fields)).events)).toEqual([message]);
});
