import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { CLI_NAMES, INSTALL_TIMEOUT_MS, installCli, installVersion } from '../support/real-clis.ts';
import { realAgent } from './real-harness.ts';

/** The last release that writes no usage for each reply. */
const OLD_CODEX = '0.152.1';

beforeAll(() => Promise.all([...CLI_NAMES.map(installCli), installVersion('codex', OLD_CODEX)]), INSTALL_TIMEOUT_MS);

const summarise = (checks) => checks.slice(1).map(({ level, message }) => `${level}: ${message}`);

test("Claude Code's test names the credential, and warns when the server's key replaces a subscription", async () => {
  const { adapter, place, home } = await realAgent('claude');
  const test = async (...settings) => summarise(await adapter.testEnvironment(place(...settings)));
  expect(await test()).toEqual(["info: Claude Code will use ANTHROPIC_API_KEY from the server's environment."]);

  const claudeAiOauth = {
    accessToken: 'made-up',
    expiresAt: 4e12,
    scopes: ['user:inference'],
    subscriptionType: 'max',
  };
  writeFileSync(join(home, '.credentials.json'), JSON.stringify({ claudeAiOauth }));

  expect((await test())[1]).toMatch(/^warn: Because ANTHROPIC_API_KEY is set, .* subscription login \(max\)/);
  expect(await test({ env: { ANTHROPIC_API_KEY: 'x' } })).toEqual([
    expect.stringContaining("from the agent's env"),
    expect.stringMatching(/^info: Because/),
  ]);
  expect(await test({}, { ANTHROPIC_API_KEY: '' })).toEqual([
    'info: Claude Code will use its stored subscription login (max).',
  ]);
});

test("Codex's test names the credential of the provider that it will use", async () => {
  const { adapter, place, home } = await realAgent('codex');
  const test = async (...settings) => summarise(await adapter.testEnvironment(place(...settings)));
  writeFileSync(join(home, 'auth.json'), JSON.stringify({ OPENAI_API_KEY: 'made-up-stored-key' }));
  const openAi = { extraArgs: ['-c', 'model_provider=openai'] };

  expect(await test({}, { CODEX_API_KEY: 'made-up' })).toEqual([
    expect.stringMatching(/"mock", with MOCK_API_KEY from/),
  ]);
  expect(await test({}, { MOCK_API_KEY: '' })).toEqual([expect.stringMatching(/^error: .* MOCK_API_KEY is not set/)]);
  expect(await test(openAi)).toEqual(['info: Codex will use its stored API key.']);
  expect(await test(openAi, { CODEX_API_KEY: 'made-up' })).toEqual([
    expect.stringContaining('will use CODEX_API_KEY'),
    expect.stringMatching(/^warn: Because CODEX_API_KEY is set/),
  ]);
});

test.each([
  ['claude', {}],
  ['claude', { model: 'sonnet' }],
  ['claude', { extraArgs: ['--model', 'claude-opus-9-9'] }],
  ['codex', {}],
  ['codex', { extraArgs: ['-c', 'model="gpt-5.5"'] }],
])('%s with %j names the model of a run, with no call to it', async (cli, config) => {
  const { adapter, place, run, mock } = await realAgent(cli);

  const model = await adapter.findModel(place(config));

  expect(mock.requests).toEqual([]);
  expect(model).toBe((await run({ config })).result.model);
});

test.each([
  [OLD_CODEX, 1],
  [undefined, 0],
])('Codex %s is called too old %i times, by its test, a first run and a resumed run', async (version, times) => {
  const { adapter, place, run } = await realAgent('codex', undefined, version);

  const checks = summarise(await adapter.testEnvironment(place()));
  const first = await run();
  const second = await run({ session: first.sessions.at(-1) });

  const warnings = [checks, first.statuses, second.statuses].map((texts) =>
    texts.filter((text) => /too old/.test(text)),
  );
  expect(warnings.map(({ length }) => length)).toEqual([times, times, times]);
});
