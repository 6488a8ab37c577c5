import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect } from 'vitest';
import { replies } from '../clis/harness.ts';
import { isRunning } from '../support/actor.ts';
import { productTest } from '../support/product.ts';
import { CLI_NAMES, INSTALL_TIMEOUT_MS, installCli } from '../support/real-clis.ts';
import { until } from '../support/until.ts';
import { cliAgent, REPLY_USD } from './cli-agent.ts';

const test = productTest();

beforeAll(() => Promise.all(CLI_NAMES.map(installCli)), INSTALL_TIMEOUT_MS);

const timelineOf = async (api, run) =>
  (await api.get(`/heartbeat-runs/${run.id}/events`)).map(({ message }) => message).join('\n');

/** A shell command that writes its pid to a file, and then never ends. */
const HANG = { shell: 'echo $$ > started; exec sleep 600' };

describe.each(CLI_NAMES)('the real %s', (cli) => {
  const writeNote = {
    claude: { tool: 'Write', args: { file_path: 'note.txt', content: 'hello\n' } },
    codex: { tool: 'apply_patch', input: '*** Begin Patch\n*** Add File: note.txt\n+hello\n*** End Patch' },
  }[cli];

  test("completes an issue with the default permissions, which allow only its folder and the board's tools", async ({
    api,
    company,
  }) => {
    const agent = await cliAgent(company, cli, { config: { extraArgs: [] } });
    const issue = await company.issue({ title: 'Write a note' });
    const outside = join(agent.home, 'outside.txt');
    agent.mock.script = [
      { board: 'inbox' },
      { shell: `touch ${outside}` },
      writeNote,
      { board: 'update_issue', args: { issueId: issue.id, status: 'done', comment: 'It is written.' } },
      { text: 'Done.' },
    ];
    await api.patch(`/issues/${issue.id}`, { assigneeAgentId: agent.id });
    const run = await company.ended((await agent.runs())[0]);

    expect(run).toMatchObject({
      status: 'succeeded',
      livenessState: 'completed',
      resultJson: { summary: 'Done.' },
      usageJson: replies(5),
    });
    expect(agent.lastRequest()).toContain('Write a note');
    expect(readFileSync(join(agent.cwd, 'note.txt'), 'utf8')).toBe('hello\n');
    expect(existsSync(outside)).toBe(false);
    const { sideEffects } = await api.get(`/heartbeat-runs/${run.id}/ledger`);
    // Codex reports a command that its sandbox refused only if the refusal was slow.
    expect(sideEffects.filter(({ kind, name }) => kind === 'tool' && name !== 'shell')).toMatchObject([
      { name: 'mcp__board__inbox', outcome: 'succeeded', isRead: true, isSubstantial: false },
      ...(cli === 'claude' ? [{ name: 'Bash', outcome: 'denied', isSubstantial: false }] : []),
      { name: writeNote.tool, outcome: 'succeeded', isRead: false, isSubstantial: true },
      { name: 'mcp__board__update_issue', outcome: 'succeeded', isRead: false, isSubstantial: false },
    ]);
    expect(sideEffects).toContainEqual(
      expect.objectContaining({ kind: 'api', action: 'issue.updated', entityId: issue.id }),
    );
  });

  test("resumes a task's session, books each run once, keeps tasks apart, and replaces a lost session", async ({
    api,
    company,
  }) => {
    const agent = await cliAgent(company, cli, { config: { bootstrapPromptTemplate: 'Welcome aboard.' } });
    const runs = [];
    for (const reason of ['first wake', 'second wake', 'third wake']) runs.push(await agent.work('alpha', { reason }));
    const sessionId = runs[0].sessionIdAfter;

    expect(runs.map((run) => [run.sessionIdBefore, run.sessionIdAfter])).toEqual([
      [null, sessionId],
      [sessionId, sessionId],
      [sessionId, sessionId],
    ]);
    expect(agent.lastRequest().match(/Welcome aboard|\w+ wake(?=\\")/g)).toEqual([
      'Welcome aboard',
      'first wake',
      'second wake',
      'third wake',
    ]);
    for (const run of runs)
      expect(run.usageJson).toMatchObject({ ...replies(1), costUsd: expect.closeTo(REPLY_USD[cli], 6) });
    expect(agent.mock.billed).toEqual({ replies: 3, ...replies(3) });
    expect(await api.get(`${agent.path}/runtime-state`)).toMatchObject({
      totalInputTokens: 300,
      totalCachedInputTokens: 3000,
      totalOutputTokens: 150,
      totalCostCents: expect.closeTo(300 * REPLY_USD[cli], 4),
    });

    const other = await agent.work('beta');
    expect(agent.lastRequest()).not.toContain('first wake');
    expect(await api.get(`${agent.path}/task-sessions`)).toMatchObject([
      { taskKey: 'beta', sessionDisplayId: other.sessionIdAfter, runCount: 1 },
      { taskKey: 'alpha', sessionDisplayId: sessionId, runCount: 3, lastRunId: runs[2].id, lastError: null },
    ]);

    await agent.loseSessions();
    const fresh = await agent.work('alpha');
    expect(fresh).toMatchObject({ status: 'succeeded', sessionIdBefore: sessionId, usageJson: replies(1) });
    expect(fresh.sessionIdAfter).not.toBe(sessionId);
    expect(await timelineOf(api, fresh)).toContain('could not be resumed');
    expect(agent.lastRequest()).toMatch(/Welcome aboard.*Your last run reported.*Hello from the mock/);
    expect((await api.get(`${agent.path}/task-sessions`))[0]).toMatchObject({
      taskKey: 'alpha',
      sessionDisplayId: fresh.sessionIdAfter,
      runCount: 1,
    });
  });

  test('is cancelled in the middle of a tool call, keeps its session and usage, and goes on from there', async ({
    api,
    company,
  }) => {
    const agent = await cliAgent(company, cli, {
      script: [HANG],
      config: { dangerouslyBypassApprovalsAndSandbox: true },
    });
    const run = await agent.wake();
    const pidFile = join(agent.cwd, 'started');
    const toolPid = await until('the tool', () => existsSync(pidFile) && Number(readFileSync(pidFile, 'utf8')));
    await until(
      'the call to be in the ledger',
      async () => (await api.get(`/heartbeat-runs/${run.id}/ledger`)).sideEffects[0],
    );
    await api.post(`/heartbeat-runs/${run.id}/cancel`);
    const cancelled = await company.ended(run);

    expect(cancelled).toMatchObject({ status: 'cancelled', errorCode: 'cancelled', usageJson: replies(1) });
    expect(isRunning(toolPid)).toBe(false);
    expect((await api.get(`${agent.path}/runtime-state`)).sessionId).toBe(cancelled.sessionIdAfter);

    agent.mock.script = [{ text: 'Back again.' }];
    const retry = await company.ended(await api.post(`/heartbeat-runs/${run.id}/retry`));
    expect(retry).toMatchObject({
      status: 'succeeded',
      sessionIdAfter: cancelled.sessionIdAfter,
      usageJson: replies(1),
    });
    expect(agent.lastRequest()).toMatch(/stopped half-way.*What it changed.*sleep 600/);
  });

  test('gives up on a rejected key after a few requests', async ({ company }) => {
    const agent = await cliAgent(company, cli, { script: [{ status: 401 }] });

    expect(await agent.work()).toMatchObject({ status: 'failed', errorCode: 'auth_failed' });
    expect(agent.mock.requests.length).toBeLessThanOrEqual(3);
  });

  test('is sent a prompt far too large for a command line, whole', async ({ company }) => {
    const promptTemplate = `- ${'Mind the café. '.repeat(40_000)}The end.`;
    const agent = await cliAgent(company, cli, { config: { promptTemplate } });

    expect(await agent.work()).toMatchObject({ status: 'succeeded' });
    expect(agent.lastRequest().includes(promptTemplate)).toBe(true);
  });
});

describe('a session', () => {
  test('is replaced at a limit of runs, tokens or age, or on request, and the new one gets the last summary', async ({
    api,
    company,
    stack,
  }) => {
    const agent = await cliAgent(company, 'claude');
    let previous = await agent.work('alpha');
    async function expectFresh(why, sessionCompaction, wake = {}) {
      await agent.setHeartbeat({
        sessionCompaction: { maxSessionRuns: null, maxRawInputTokens: null, ...sessionCompaction },
      });
      const run = await agent.work('alpha', wake);
      expect(run).toMatchObject({ status: 'succeeded', sessionIdBefore: null });
      expect(run.sessionIdAfter).not.toBe(previous.sessionIdAfter);
      expect(await timelineOf(api, run)).toContain(why);
      expect(agent.lastRequest()).toContain('Hello from the mock');
      previous = run;
    }

    await expectFresh('after 1 runs', { maxSessionRuns: 1 });
    await expectFresh('1300 input tokens', { maxRawInputTokens: 1300 });
    await expectFresh('a wake asked', {}, { forceFreshSession: true });
    await stack.sql(`UPDATE agent_task_sessions SET created_at = now() - interval '73 hours' WHERE agent_id = $1`, [
      agent.id,
    ]);
    await expectFresh('72 hours', {});
  });

  test('that is reset during its run is not saved again, and other sessions are kept', async ({ api, company }) => {
    const agent = await cliAgent(company, 'claude');
    const sessions = async () => (await api.get(`${agent.path}/task-sessions`)).map(({ taskKey }) => taskKey);
    const reset = (body) => api.post(`${agent.path}/runtime-state/reset-session`, body);
    await agent.work('beta');
    async function resetInMidReply() {
      await until('the session to be stored', async () => (await sessions()).includes('alpha'));
      await reset({ taskKey: 'alpha' });
    }
    agent.mock.script = [{ text: 'Done.', hold: resetInMidReply }];

    expect(await agent.work('alpha')).toMatchObject({ status: 'succeeded' });
    expect(await sessions()).toEqual(['beta']);
    expect(await reset({})).toMatchObject({ clearedTaskSessions: 1, sessionId: null });
  });
});
