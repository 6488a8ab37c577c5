import { beforeAll, expect, onTestFinished } from 'vitest';
import { killServerAndHost } from '../crashes/support.ts';
import { type Step, startMockModel } from '../support/mock-model.ts';
import { type Company, openCompany, productTest } from '../support/product.ts';
import {
  CLI_NAMES,
  type CliName,
  INSTALL_TIMEOUT_MS,
  installCli,
  installVersion,
  newestVersion,
  realCli,
} from '../support/real-clis.ts';
import { until } from '../support/until.ts';
import { asClaude, heldFor, meteredAgent, standing } from './support.ts';

const test = productTest();
beforeAll(() => Promise.all(CLI_NAMES.map(installCli)), INSTALL_TIMEOUT_MS);

const STOPPED = { status: 'cancelled', errorCode: 'budget_blocked' };

/** At list prices, each of these replies costs exactly 25 cents. */
const REPLY_CENTS = 25;
const MODELS = {
  claude: { model: 'claude-opus-5-5', usage: { outputTokens: 12_420 } },
  codex: { model: 'gpt-6.3-astra', usage: { outputTokens: 6170 } },
};

async function realAgent(company: Company, cli: CliName, steps: Step[], fields = {}, choices = {}) {
  const { model, usage, version } = { ...MODELS[cli], ...choices };
  const mock = await startMockModel();
  const play = (script: Step[]) => Object.assign(mock, { script: script.map((step) => ({ ...step, usage })) });
  play(steps);
  const { adapterType, adapterConfig, remove } = await realCli(cli, mock.url, version);
  onTestFinished(() => Promise.all([mock.close(), remove()]));
  const config = { ...adapterConfig, model };
  return Object.assign(await company.agent({ adapterType, config, ...fields }), { mock, play, adapterType, config });
}

async function expectBookedAsBilled(api, company: Company, agents) {
  const rows = await api.get(`${company.path}/costs/by-agent`);
  for (const { id, mock } of agents) {
    const { replies, ...tokens } = mock.billed;
    const booked = rows.find(({ agentId }) => agentId === id);
    expect(booked).toMatchObject({ ...tokens, costCents: replies * REPLY_CENTS });
  }
}

function allRunsEnded(agent, count: number) {
  return until(`${count} ended runs`, async () => {
    const runs = await agent.runs();
    return runs.length === count && runs.every(({ finishedAt }) => finishedAt) && runs;
  });
}

test.for(CLI_NAMES)(
  '%s in an endless loop stops at the reply that spends its budget, and again after a raise',
  async (cli, { api, company }) => {
    const agent = await realAgent(company, cli, [{ shell: 'ls' }], { budgetMonthlyCents: 60 });

    const first = await company.ended(await agent.wake());

    expect(first).toMatchObject(STOPPED);
    expect(await standing(agent)).toEqual(['paused', 'budget', 75]);
    await expectBookedAsBilled(api, company, [agent]);

    await api.patch(`${agent.path}/budgets`, { budgetMonthlyCents: 100 });

    const [second] = await allRunsEnded(agent, 2);
    expect(second).toMatchObject({ ...STOPPED, retryOfRunId: first.id, sessionIdBefore: first.sessionIdAfter });
    expect(await standing(agent)).toEqual(['paused', 'budget', 100]);
    await expectBookedAsBilled(api, company, [agent]);
  },
);

test('a budget that is raised while Claude Code runs is used up to the new amount', async ({ api, company }) => {
  const agent = await realAgent(company, 'claude', [], { budgetMonthlyCents: 25 });
  agent.play([{ shell: 'ls', hold: () => api.patch(`${agent.path}/budgets`, { budgetMonthlyCents: 50 }) }]);

  await agent.wake();

  await allRunsEnded(agent, 2);
  expect(await standing(agent)).toEqual(['paused', 'budget', 50]);
  await expectBookedAsBilled(api, company, [agent]);
});

test('four agents that run at once exceed a company budget by one reply each at most', async ({ api, company }) => {
  await api.patch(`${company.path}/budgets`, { budgetMonthlyCents: 160 });
  const agents = await Promise.all([...CLI_NAMES, ...CLI_NAMES].map((cli) => realAgent(company, cli, [])));
  const hold = () => until('all four to be under way', () => agents.every(({ mock }) => mock.billed.replies > 0));
  for (const agent of agents) agent.play([{ shell: 'ls', hold }]);

  const runs = await Promise.all(agents.map(async (agent) => company.ended(await agent.wake())));

  expect(runs).toMatchObject([STOPPED, STOPPED, STOPPED, STOPPED]);
  await expectBookedAsBilled(api, company, agents);
  const { spentMonthlyCents } = await api.get(company.path);
  expect(spentMonthlyCents).toSatisfy((cents) => cents >= 160 && cents < 160 + 4 * REPLY_CENTS);
  expect(await company.alerts('budget_exhausted')).toHaveLength(1);
});

test.for(CLI_NAMES)(
  'a shared budget holds the newest release of %s on its default model',
  { timeout: INSTALL_TIMEOUT_MS },
  async (cli, { api, company }) => {
    const version = await newestVersion(cli);
    await installVersion(cli, version);
    await api.patch(`${company.path}/budgets`, { budgetMonthlyCents: 160 });
    const newest = () => realAgent(company, cli, [], {}, { version, model: undefined });
    const agents = [await newest(), await newest(), await newest()];
    const hold = () => until('all three to be under way', () => agents.every(({ mock }) => mock.billed.replies > 0));
    for (const agent of agents) agent.play([{ shell: 'ls', hold }]);

    const runs = await Promise.all(agents.map(async (agent) => company.ended(await agent.wake())));

    expect(runs).toMatchObject([STOPPED, STOPPED, STOPPED]);
    // The default model and its price change between releases, so the cost of a reply comes from the books.
    const { spentMonthlyCents } = await api.get(company.path);
    const replies = agents.reduce((sum, { mock }) => sum + mock.billed.replies, 0);
    const { outputTokens } = await api.get(`${company.path}/costs/by-model`).then(([row]) => row);
    expect(outputTokens).toBe(replies * MODELS[cli].usage.outputTokens);
    expect(spentMonthlyCents).toSatisfy((cents) => cents >= 160 && cents < 160 + 3 * (cents / replies));
  },
);

test('Claude Code charges what Systole estimates for a long context and a cache of one hour', async ({ company }) => {
  const agent = await realAgent(company, 'claude', [], {}, { model: 'claude-haiku-5-5' });
  const usage = { inputTokens: 100_000, cacheWriteTokens: 10_000, cacheWrite1hTokens: 10_000 };
  const runsSoFar = async () => (await agent.runs())[0];
  let estimate: number;
  const hold = async () => {
    estimate = await until('the first reply', async () => (await runsSoFar()).usageJson?.costUsd);
  };
  agent.mock.script = [{ text: 'Done.', usage: { ...usage, outputTokens: 1 }, hold }];

  const { usageJson } = await company.ended(await agent.wake());

  expect(usageJson).toMatchObject({ costBasis: 'reported', costUsd: expect.closeTo(estimate, 5) });
  expect(estimate).toBeGreaterThan(0.06);
});

test('an absurd figure from the provider fails the run once, and is not booked', async ({ api, company }) => {
  const agent = await realAgent(company, 'claude', [{ shell: 'ls' }], {}, { usage: { inputTokens: 1e20 } });

  const run = await company.ended(await agent.wake());

  expect(run).toMatchObject({
    status: 'failed',
    errorCode: 'adapter_failed',
    error: expect.stringMatching(/too much/),
  });
  expect([await agent.runs(), agent.mock.requests].map(({ length }) => length)).toEqual([1, 1]);
  expect((await api.get(agent.path)).spentMonthlyCents).toBe(0);
});

test("at Codex's usage limit, an agent falls back on Claude Code and another waits", async ({ api, company }) => {
  const resetsAtSec = Math.floor(Date.now() / 1000) + 7200;
  const limit = { status: 429, error: { type: 'usage_limit_reached', resets_at: resetsAtSec } };
  const [agent, colleague] = [await realAgent(company, 'codex', [limit]), await realAgent(company, 'codex', [limit])];
  const { adapterType, config, mock } = await realAgent(company, 'claude', [{ text: 'Done.' }]);
  await api.patch(agent.path, { runtimeConfig: { fallback: { adapterType, adapterConfig: config } } });

  await agent.wake();

  expect(await allRunsEnded(agent, 2)).toMatchObject([
    { adapterType: 'claude_local', status: 'succeeded' },
    { adapterType: 'codex_local', errorCode: 'quota_exceeded' },
  ]);
  const wait = await heldFor(company, await colleague.wake(), 'quota');
  expect(Date.parse(wait.until) / 1000 - resetsAtSec).toSatisfy((lateSec) => lateSec >= 0 && lateSec < 60);
  expect([agent.mock, colleague.mock, mock].map(({ requests }) => requests.length)).toEqual([1, 0, 1]);
});

test('what was metered before a kill stays booked, and is not booked again', async ({ stack, api, company }) => {
  const linger = { claude: { timeout: 600_000 }, codex: { yield_time_ms: 600_000 } };
  const agents = await Promise.all(
    CLI_NAMES.map((cli) =>
      realAgent(company, cli, [{ shell: 'ls' }, { shell: 'tail -f /dev/null', args: linger[cli] }]),
    ),
  );
  for (const agent of agents) await agent.wake();
  await until('two replies each', async () => (await api.get(company.path)).spentMonthlyCents >= 4 * REPLY_CENTS);

  // This run is lost after it was asked to stop. It has a company of its own, to keep the totals below simple.
  const other = await openCompany(stack);
  onTestFinished(other.close);
  const deaf = await meteredAgent(other);
  await api.patch(deaf.path, { adapterConfig: { graceSec: 600 } });
  await deaf.wake();
  const stopping = await asClaude(await deaf.nextRun());
  await stopping.perform(() => void process.on('SIGINT', () => {}));
  await stopping.reply(1000);
  await until('its reply to be booked', async () => (await deaf.read()).spentMonthlyCents > 0);
  await api.post(`/heartbeat-runs/${stopping.id}/cancel`);

  await killServerAndHost(stack);
  for (const agent of agents) agent.play([{ text: 'Done.' }]);
  await stack.start();

  expect(await stopping.ended()).toMatchObject({ status: 'cancelled', costCents: 1, usageJson: { costUsd: 0.01 } });

  for (const agent of agents) {
    expect(await allRunsEnded(agent, 2)).toMatchObject([
      { status: 'succeeded', usageJson: { costUsd: 0.25 } },
      { errorCode: 'control_plane_restart', usageJson: { costBasis: 'estimated' } },
    ]);
  }
  await expectBookedAsBilled(api, company, agents);
});
