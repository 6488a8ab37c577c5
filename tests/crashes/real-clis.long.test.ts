import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import pg from 'pg';
import { beforeAll, expect, onTestFinished } from 'vitest';
import { startMockModel } from '../support/mock-model.ts';
import { type Company, productTest } from '../support/product.ts';
import { CLI_NAMES, type CliName, INSTALL_TIMEOUT_MS, installCli, realCli } from '../support/real-clis.ts';
import { until } from '../support/until.ts';
import { familyOf, hostsOf } from './processes.ts';

const test = productTest();
beforeAll(() => Promise.all(CLI_NAMES.map(installCli)), INSTALL_TIMEOUT_MS);

/** At list prices, each of these replies costs exactly 25 cents. */
const REPLY_CENTS = 25;
const CLIS = {
  claude: { model: 'claude-opus-5-5', usage: { outputTokens: 12_420 }, linger: { timeout: 600_000 } },
  codex: { model: 'gpt-6.3-astra', usage: { outputTokens: 6170 }, linger: { yield_time_ms: 600_000 } },
};

function latch() {
  let open = () => {};
  const opened = new Promise<void>((resolve) => {
    open = resolve;
  });
  return { open, opened };
}

/** An agent with a session, whose next run makes these calls and then never stops calling. */
async function realAgent(company: Company, cli: CliName, issueId: string, hold: () => Promise<unknown>) {
  const { model, usage, linger } = CLIS[cli];
  const mock = await startMockModel([{ text: 'Ready.', usage }]);
  const { adapterType, adapterConfig, remove } = await realCli(cli, mock.url);
  onTestFinished(() => Promise.all([mock.close(), remove()]));
  const cwd = company.folder();
  const config = { ...adapterConfig, model, cwd };
  const agent = await company.agent({ name: cli, adapterType, config, budgetMonthlyCents: 135 });
  const first = await company.ended(await agent.wake({ payload: { taskKey: 'work' } }));
  mock.script = [
    { text: 'Building.', shell: 'touch building; until [ -e built ]; do sleep 0.1; done; echo built', args: linger },
    { shell: 'echo second', hold },
    { board: 'add_comment', args: { issueId, body: `From ${cli}` } },
    { shell: 'echo again' },
  ].map((step) => ({ ...step, usage }));
  return { ...agent, mock, cwd, first };
}

test('Claude Code and Codex each go through three kills in one run, and their budgets hold', async ({
  stack,
  api,
  company,
}) => {
  const replies = latch();
  const issue = await company.issue({ status: 'backlog' });
  const agents = await Promise.all(CLI_NAMES.map((cli) => realAgent(company, cli, issue.id, () => replies.opened)));
  const runs = await Promise.all(agents.map((agent) => agent.wake({ payload: { taskKey: 'work' } })));
  const requestCounts = () => agents.map(({ mock }) => mock.requests.length);
  const bothWaitAtTheGate = () =>
    until('two hooks', async () => {
      const family = await familyOf(...hostsOf(stack.home));
      return (
        family.filter(({ commandLine }) => commandLine.startsWith(`${process.execPath} -e process.on(`)).length === 2
      );
    });

  // In the middle of a tool call.
  await until('both tools', () => agents.every(({ cwd }) => existsSync(join(cwd, 'building'))));
  await stack.stop('SIGKILL');
  for (const { cwd } of agents) writeFileSync(join(cwd, 'built'), '');
  await bothWaitAtTheGate();
  expect(requestCounts()).toEqual([2, 2]);
  await stack.start();

  // In the middle of a reply.
  await expect.poll(requestCounts).toEqual([3, 3]);
  await stack.stop('SIGKILL');
  replies.open();
  await bothWaitAtTheGate();
  const locked = latch();
  for (const { mock } of agents) mock.script[2].hold = () => locked.opened;
  await stack.start();

  // In the middle of a call to the board, which a lock keeps open.
  const locker = new pg.Client(stack.instance().databaseUrl).on('error', () => {});
  await locker.connect();
  await locker.query('BEGIN; LOCK TABLE issue_comments IN SHARE MODE');
  locked.open();
  await until(
    'a comment to wait',
    async () =>
      (await stack.sql("SELECT FROM pg_locks WHERE NOT granted AND relation = 'issue_comments'::regclass")).length > 0,
  );
  await stack.stop('SIGKILL');
  await stack.start();

  const costs = () => api.get(`${company.path}/costs/by-agent`);
  for (const [index, { id, name, mock, first, runs: runsOf }] of agents.entries()) {
    const run = await company.ended(runs[index]);
    expect(run).toMatchObject({ errorCode: 'budget_blocked', sessionIdBefore: first.sessionIdAfter });
    expect((await runsOf()).filter(({ startedAt }) => startedAt)).toHaveLength(2);
    const { replies: replyCount, ...tokens } = mock.billed;
    expect(replyCount).toBe(6);
    expect((await costs()).find(({ agentId }) => agentId === id)).toMatchObject({
      ...tokens,
      costCents: 6 * REPLY_CENTS,
    });

    const timeline = await api.get(`/heartbeat-runs/${run.id}/events?limit=1000`);
    const ofType = (type: string) =>
      timeline.filter(({ payload }) => payload?.type === type).map(({ payload }) => payload);
    expect(timeline.filter(({ message }) => message?.includes('restarted'))).toHaveLength(3);
    expect(ofType('message')).toMatchObject([{ text: 'Building.' }]);
    expect(ofType('tool_result').map(({ callId }) => callId)).toEqual(ofType('tool_call').map(({ callId }) => callId));
    expect(ofType('tool_result').slice(0, 4)).toMatchObject(
      ['built', 'second', `From ${name}`, 'again'].map((text) => ({
        isError: false,
        output: expect.stringContaining(text),
      })),
    );
    const lines = (await company.log(run))
      .filter(({ stream }) => stream === 'stdout')
      .map(({ chunk }) => chunk)
      .join('')
      .trim()
      .split('\n');
    expect(new Set(lines.map((line) => JSON.stringify(JSON.parse(line)))).size).toBe(lines.length);
  }
  expect((await api.get(`/issues/${issue.id}/comments`)).map(({ body }) => body).sort()).toEqual([
    'From claude',
    'From codex',
  ]);
});
