// Sixteen real CLIs on two workers spend one budget. `GATEWAY_SEEDS=20` plays more seeds. Each even seed has a kill.
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { seededRandom } from '../chaos/random.ts';
import { startTopology, type Topology } from '../operations/topology.ts';
import { type Step, startMockModel } from '../support/mock-model.ts';
import { openCompany } from '../support/product.ts';
import { CLI_NAMES, INSTALL_TIMEOUT_MS, installCli } from '../support/real-clis.ts';
import { until } from '../support/until.ts';
import { ask, closeStream, gatewayCliAgent, gatewayTo, openStream, startProvider, statusOf } from './support.ts';

const SEEDS = Array.from({ length: Number(process.env.GATEWAY_SEEDS ?? 2) }, (_, index) => index + 1);

const MODELS = { claude: 'claude-opus-5-5', codex: 'gpt-6.2-sol' };

/** The mock's own price list, in dollars for a million tokens. */
const PRICES = {
  [MODELS.claude]: { inputTokens: 4, cachedInputTokens: 0.2, cacheWriteTokens: 5, outputTokens: 20 },
  [MODELS.codex]: { inputTokens: 2, cachedInputTokens: 0.1, cacheWriteTokens: 2.5, outputTokens: 10 },
};

let topology: Topology;
beforeAll(async () => {
  await Promise.all(CLI_NAMES.map(installCli));
  topology = await startTopology();
}, INSTALL_TIMEOUT_MS);
afterAll(() => topology?.destroy());

test.for(SEEDS)("the provider's bill stays within a shared budget, with seed %i", async (seed) => {
  const random = seededRandom(seed);
  const budgetCents = 700 + random.below(500);
  const killAtReply = seed % 2 === 0 ? 3 + random.below(8) : undefined;
  // The agents call the first API, and the board calls the second.
  const [gateway, { api, folder, sql }] = topology.apis;
  const company = await openCompany({ api, folder }, { budgetMonthlyCents: budgetCents });
  const mock = await startMockModel();
  onTestFinished(() => Promise.all([company.close(), mock.close()]));

  let billedCents = 0;
  let restarted: Promise<void> | undefined;
  async function killInMidReply() {
    await sleep(100);
    await gateway.stop('SIGKILL');
    restarted = gateway.start();
  }
  mock.script = (body): Step[] => {
    const input = Math.floor(JSON.stringify(body).length / 4);
    const [cachedInputTokens, cacheWriteTokens] = [random.below(input / 2), random.below(input / 2)];
    const outputTokens = Math.min(
      1000 + random.below(30_000),
      Number(body.max_tokens ?? body.max_output_tokens ?? 1e9),
    );
    const usage = {
      inputTokens: input - cachedInputTokens - cacheWriteTokens,
      cachedInputTokens,
      cacheWriteTokens,
      outputTokens,
    };
    for (const [kind, tokens] of Object.entries(usage))
      billedCents += (tokens * PRICES[String(body.model)][kind]) / 10_000;
    const hold = mock.requests.length === killAtReply ? killInMidReply : () => sleep(random.below(1500));
    return [{ shell: 'true', usage, hold }];
  };
  const agents = [];
  for (let index = 0; index < 16; index++) {
    const cli = CLI_NAMES[index % 2];
    agents.push(await gatewayCliAgent(api, company, cli, mock.url, { model: MODELS[cli] }));
  }

  await Promise.all(agents.map((agent) => agent.wake()));
  const isOver = async () =>
    (await api.get(`${company.path}/dashboard`)).agents.paused === 16 &&
    (await api.get(`${company.path}/heartbeat-runs?status=running`)).length === 0 &&
    (await sql('SELECT FROM cost_reservations')).length === 0;
  await until('the budget to stop every agent', isOver, 400_000);
  await restarted;

  const bookedCents = (await api.get(company.path)).spentMonthlyCents;
  const estimates = (await api.get(`${company.path}/cost-events?limit=1000`)).filter((cost) => cost.isUsageEstimated);
  const runs = await api.get(`${company.path}/heartbeat-runs`);
  console.info({
    seed,
    budgetCents,
    billedCents,
    bookedCents,
    replies: mock.billed.replies,
    estimates: estimates.length,
  });
  expect(new Set(runs.flatMap(({ workerId }) => workerId ?? [])).size).toBe(2);
  expect(billedCents).toBeLessThanOrEqual(budgetCents);
  expect(bookedCents).toBeLessThanOrEqual(budgetCents);
  expect(bookedCents).toBeGreaterThan(budgetCents - 100);
  if (!killAtReply) return expect([bookedCents, estimates]).toEqual([expect.closeTo(billedCents, 1), []]);
  expect(estimates).not.toEqual([]);
  expect(bookedCents).toBeGreaterThanOrEqual(billedCents);
});

test('a request waits while PostgreSQL is away, and a late reply corrects the cost of a lapsed reservation', async () => {
  const [gateway, { api, folder }] = topology.apis;
  const company = await openCompany({ api, folder });
  onTestFinished(company.close);
  const provider = await startProvider();
  const agent = await company.agent({ runtimeConfig: { gateway: await gatewayTo(api, company, provider.url) } });
  await agent.wake();
  const run = await agent.nextRun();
  const costs = () => api.get(`${company.path}/cost-events`).catch(() => []);

  process.kill(topology.postgres.pid(), 'SIGQUIT');
  expect(await statusOf(run)).toBe(200);

  provider.answer = ({ response }) => openStream(response);
  const answer = await ask(run);
  gateway.server().kill('SIGSTOP');
  await expect.poll(costs).toMatchObject([{ outputTokens: 10_000, isUsageEstimated: true }, { costCents: 10 }]);
  gateway.server().kill('SIGCONT');
  closeStream(provider.requests[1].response, 1000);
  await answer.text();

  await expect.poll(costs).toMatchObject([{ costCents: 1, isUsageEstimated: false }, { costCents: 10 }]);
  expect((await agent.read()).spentMonthlyCents).toBe(11);
});
