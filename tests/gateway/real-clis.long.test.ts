import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, onTestFinished } from 'vitest';
import { type Step, startMockModel } from '../support/mock-model.ts';
import { everyAnswer, everyLogFile, everyTable, historyOf } from '../support/places.ts';
import { productTest } from '../support/product.ts';
import { CLI_NAMES, type CliName, INSTALL_TIMEOUT_MS, installCli } from '../support/real-clis.ts';
import { until } from '../support/until.ts';
import { gatewayCliAgent, KEY } from './support.ts';

// An operator may also have exported the key, for agents that do not use the gateway.
const exported = { ANTHROPIC_API_KEY: KEY, ANTHROPIC_AUTH_TOKEN: KEY, OPENAI_API_KEY: KEY, CODEX_API_KEY: KEY };
const test = productTest({ env: { ...exported, SYSTOLE_SERVER_LOG_LEVEL: 'debug', SYSTOLE_DRAIN_SEC: '60' } });
beforeAll(() => Promise.all(CLI_NAMES.map(installCli)), INSTALL_TIMEOUT_MS);

const REPLY_CENTS = { claude: 0.26, codex: 0.52 };

async function setUp({ api, company }, cli: CliName, script: Step[], fields = {}) {
  const mock = await startMockModel(script);
  onTestFinished(mock.close);
  return { mock, agent: await gatewayCliAgent(api, company, cli, mock.url, fields) };
}

function everyFile(folder: string) {
  return readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map(({ parentPath, name }) => [`file ${name}`, readFileSync(join(parentPath, name), 'latin1')]);
}

test.for(CLI_NAMES)(
  "%s works through the gateway, is booked once, and cannot find the provider's key",
  async (cli, { api, company, stack }) => {
    const shell = `env; cat "$SYSTOLE_CONTEXT_FILE"; tr '\\0' ' ' </proc/$PPID/environ`;
    const script = [{ shell }, { board: 'whoami' }, { text: 'Done.' }];
    const { mock, agent } = await setUp({ api, company }, cli, script, { contextMode: 'fat' });
    await api.patch(agent.path, {
      adapterConfig: { env: { COPY: '{{secrets.provider}}' }, promptTemplate: 'Use {{secrets.provider}}.' },
    });

    const run = await company.ended(await agent.wake());

    const { replies, ...tokens } = mock.billed;
    expect([run.status, replies, run.costCents]).toEqual(['succeeded', 3, expect.closeTo(3 * REPLY_CENTS[cli], 6)]);
    expect(await api.get(`${company.path}/costs/summary`)).toMatchObject({ ...tokens, eventCount: 3 });
    for (const { headers } of mock.requests) expect(headers['x-api-key'] ?? headers.authorization).toContain(KEY);

    // The CLI sends the model all that its commands have printed, before any masking.
    const seenByAgent = JSON.stringify(mock.requests.map(({ body }) => body));
    expect(seenByAgent).toContain('COPY=systole_run_');
    const places = [
      ['what the agent saw', seenByAgent],
      ["the server's output", stack.output()],
      await historyOf(stack, agent),
      ...everyFile(agent.home),
      ...everyLogFile(stack),
      ...(await everyTable(stack)),
      ...(await everyAnswer(api, { companyId: company.id, agentId: agent.id, runId: run.id })),
    ];
    expect(places.filter(([, content]) => content.includes(KEY)).map(([place]) => place)).toEqual([]);
  },
);

test.for(CLI_NAMES)(
  '%s is stopped before the reply that its budget cannot pay for, and goes on after a raise',
  async (cli, { api, company }) => {
    const { mock, agent } = await setUp({ api, company }, cli, [{ text: 'Done.' }], { budgetMonthlyCents: 5 });

    const first = await company.ended(await agent.wake());

    expect([first.status, first.errorCode, mock.requests]).toEqual(['cancelled', 'budget_blocked', []]);
    await api.patch(`${agent.path}/budgets`, { budgetMonthlyCents: 110 });
    const [retry] = await agent.runs();
    expect(await company.ended(retry)).toMatchObject({ status: 'succeeded', retryOfRunId: first.id });
    const { max_tokens: claudeLimit, max_output_tokens: codexLimit } = mock.requests[0].body;
    expect(claudeLimit ?? codexLimit).toBeLessThan(55_000);
  },
);

test('a stop that keeps the runs lets a reply end, so the restart costs nothing', async ({ api, company, stack }) => {
  let restarted: Promise<void> | undefined;
  async function stopInMidReply() {
    restarted = stack.stop('SIGUSR2').then(() => stack.start());
    const isDraining = () =>
      fetch(`${stack.origin}/api/gateway/anthropic/v1/messages`, { method: 'POST' }).then(
        () => false,
        () => true,
      );
    await until('the gateway to refuse new requests', isDraining);
  }
  const { mock, agent } = await setUp({ api, company }, 'claude', [
    { shell: 'ls', hold: stopInMidReply },
    { text: 'Done.' },
  ]);

  const run = await agent.wake();
  await until('the stop', () => restarted?.then(() => true));

  expect(await company.ended(run)).toMatchObject({ status: 'succeeded', costCents: 2 * REPLY_CENTS.claude });
  expect(mock.billed.replies).toBe(2);
});
