// Real ACP agents through the whole product and its gateway, on the mock model. ACP_AGENTS names other presets to run.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, onTestFinished } from 'vitest';
import { gatewayTo, KEY } from '../gateway/support.ts';
import { type Step, startMockModel } from '../support/mock-model.ts';
import { productTest } from '../support/product.ts';
import { INSTALL_TIMEOUT_MS, installCli } from '../support/real-clis.ts';
import { until } from '../support/until.ts';

const ON_CLAUDE = { provider: 'anthropic', model: 'claude-sonnet-4-5' };
const AGENTS = {
  opencode: { ...ON_CLAUDE, shell: 'bash', board: 'board_' },
  gemini: { provider: 'google', model: 'gemini-2.5-pro', shell: 'run_shell_command', board: 'mcp_board_' },
  copilot: { ...ON_CLAUDE, shell: 'bash', board: 'board-' },
  qwen: { ...ON_CLAUDE, shell: 'run_shell_command', board: 'mcp__board__' },
};
type Preset = keyof typeof AGENTS;

const PRESETS = (process.env.ACP_AGENTS ?? 'opencode,gemini').split(',') as Preset[];
const OFFLINE = {
  OPENCODE_DISABLE_MODELS_FETCH: '1',
  OPENCODE_DISABLE_LSP_DOWNLOAD: '1',
  QWEN_USAGE_STATISTICS_ENABLED: 'false',
  npm_config_offline: 'true',
};
const START_MS = 120_000;

const test = productTest();
beforeAll(() => Promise.all(PRESETS.map(installCli)), INSTALL_TIMEOUT_MS);

async function setUp({ api, company }, preset: Preset, runtimeConfig = {}) {
  const { provider, model, shell, board } = AGENTS[preset];
  const mock = await startMockModel();
  onTestFinished(mock.close);
  const [cwd, home] = [company.folder(), company.folder()];
  mkdirSync(join(home, '.qwen'));
  const quiet = { privacy: { usageStatisticsEnabled: false }, general: { enableAutoUpdate: false } };
  writeFileSync(join(home, '.qwen/settings.json'), JSON.stringify(quiet));
  const agent = await company.agent({
    adapterType: 'acp',
    config: { preset, command: await installCli(preset), model, cwd, env: { ...OFFLINE, HOME: home } },
    runtimeConfig: { gateway: await gatewayTo(api, company, mock.url, provider), ...runtimeConfig },
    instructions: 'You keep the lighthouse.',
  });
  const ended = async ({ id }) => {
    await until('the run to end', async () => (await company.run({ id })).finishedAt, START_MS);
    return company.run({ id });
  };
  return {
    mock,
    agent,
    cwd,
    ended,
    wake(script: Step[]) {
      // A request with no tools asks for the session's title.
      mock.script = ({ tools }) => (tools ? script : [{ text: 'A title' }]);
      return agent.wake({ payload: { taskKey: 'a' } });
    },
    shell: (command: string): Step => ({ tool: shell, args: { command, description: 'Run it' } }),
    whoami: { tool: `${board}whoami` },
    async results({ id }) {
      const events = await api.get(`/heartbeat-runs/${id}/events`);
      return events.flatMap(({ payload }) => (payload?.type === 'tool_result' ? [payload] : []));
    },
  };
}

test.for(PRESETS)(
  '%s works in the sandbox through a kill of the server, resumes, and is cancelled',
  { timeout: 3 * START_MS },
  async (preset, { api, company, stack }) => {
    const { mock, cwd, ended, wake, shell, whoami, results } = await setUp({ api, company }, preset, {
      sandbox: { enabled: true },
    });
    const work = `echo once >>log; ls ${stack.home}/instance.json >seen; until [ -e go ]; do sleep 0.1; done`;

    const started = await wake([shell(work), whoami, { text: 'Done.' }]);
    await until(
      'the command',
      async () => existsSync(join(cwd, 'seen')) || (await company.run(started)).error,
      START_MS,
    );
    expect((await company.run(started)).error).toBeNull();
    await stack.stop('SIGKILL');
    writeFileSync(join(cwd, 'go'), '');
    await stack.start();
    const first = await ended(started);

    expect([first.status, first.error]).toEqual(['succeeded', null]);
    expect(['log', 'seen'].map((name) => readFileSync(join(cwd, name), 'utf8'))).toEqual(['once\n', '']);
    expect(await results(first)).toMatchObject([
      { isRead: false, isError: false },
      { name: 'mcp__board__whoami', isRead: true, isError: false },
    ]);
    const sent = JSON.stringify(mock.requests.map(({ body }) => body));
    expect([sent.includes('You keep the lighthouse.'), sent.includes(KEY)]).toEqual([true, false]);
    const { replies, outputTokens, cachedInputTokens } = mock.billed;
    const booked = await api.get(`${company.path}/costs/summary`);
    expect(booked).toMatchObject({ eventCount: replies, outputTokens, cachedInputTokens });

    mock.requests.length = 0;
    const resumed = await wake([shell('touch waiting; sleep 600')]);
    await until('the next command', () => existsSync(join(cwd, 'waiting')), START_MS);
    await api.post(`/heartbeat-runs/${resumed.id}/cancel`);

    const { sessionIdAfter: id } = first;
    expect(await ended(resumed)).toMatchObject({ status: 'cancelled', sessionIdBefore: id, sessionIdAfter: id });
    expect(JSON.stringify(mock.requests)).toContain('echo once');
  },
);

test.for(PRESETS)(
  '%s is stopped by its budget, is refused a command, and names a refused key',
  { timeout: 3 * START_MS },
  async (preset, { api, company }) => {
    const { mock, agent, cwd, ended, wake, shell, whoami, results } = await setUp({ api, company }, preset);
    await api.patch(`${agent.path}/budgets`, { budgetMonthlyCents: 100 });

    const stopped = await ended(await wake([{ ...whoami, usage: { outputTokens: 30_000 } }]));

    expect([stopped.status, stopped.errorCode], stopped.error).toEqual(['cancelled', 'budget_blocked']);
    expect(stopped.costCents).toBeGreaterThan(0);
    expect((await api.get(`${company.path}/costs/summary`)).outputTokens).toBe(mock.billed.outputTokens);

    // Counted here, because some agents need a new prompt after a refusal, and that would start a script again.
    const steps = [shell('touch made'), whoami];
    const badKey = { status: 401, error: { message: 'invalid x-api-key' } };
    mock.script = ({ tools }) => [tools ? (steps.shift() ?? badKey) : { text: 'A title' }];
    await api.patch(`${agent.path}/budgets`, { budgetMonthlyCents: 10_000 });
    const refused = await ended((await agent.runs())[0]);

    expect([refused.errorCode, existsSync(join(cwd, 'made'))], refused.error).toEqual(['auth_failed', false]);
    expect(await results(refused)).toMatchObject([{ isDenied: true }, { name: 'mcp__board__whoami', isError: false }]);
  },
);
