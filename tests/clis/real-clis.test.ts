import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { beforeAll, describe, expect, test } from 'vitest';
import { CLI_NAMES, INSTALL_TIMEOUT_MS, installCli } from '../support/real-clis.ts';
import { until } from '../support/until.ts';
import { replies } from './harness.ts';
import { RUN_TOKEN, realAgent } from './real-harness.ts';

const BUDGET_STOP = { outcome: 'cancelled', errorCode: 'budget_blocked', message: 'The budget is spent.' };

beforeAll(() => Promise.all(CLI_NAMES.map(installCli)), INSTALL_TIMEOUT_MS);

/** A slow booking, which finds the budget spent at that reply. */
const spendSlowlyAt =
  (replyCount: number, budget: AbortController) =>
  async ({ outputTokens }) => {
    await sleep(400);
    if (outputTokens >= replies(replyCount).outputTokens) budget.abort(BUDGET_STOP);
  };

describe.each(CLI_NAMES)('the real %s', (cli) => {
  const writeNote = {
    claude: { tool: 'Write', args: { file_path: 'note.txt', content: 'hello\n' } },
    codex: { tool: 'apply_patch', input: '*** Begin Patch\n*** Add File: note.txt\n+hello\n*** End Patch' },
  }[cli];

  test('with the defaults, reads its context, and has the run token on no command line', async () => {
    const agent = await realAgent(cli);
    const contextFile = join(agent.home, 'context.json');
    writeFileSync(contextFile, '{"mode":"thin"}');
    const readContext =
      cli === 'claude' ? { tool: 'Read', args: { file_path: contextFile } } : { shell: `cat ${contextFile}` };
    agent.mock.script = [readContext, { board: 'ping' }, { text: 'Done.' }];

    const { events } = await agent.run({ prompt: '/usage', env: { SYSTOLE_CONTEXT_FILE: contextFile } });

    expect(events.find(({ type }) => type === 'tool_result').output).toContain('"thin"');
    expect(agent.board.callers).toEqual([`Bearer ${RUN_TOKEN}`]);
    expect(agent.commandLines.join()).not.toContain(RUN_TOKEN);
  });

  test('waits for a slow booking, and neither runs a tool nor asks again once the budget is spent', async () => {
    const agent = await realAgent(cli, [{ shell: 'ls' }, writeNote]);
    const budget = new AbortController();

    const { result } = await agent.run({ hooks: { usage: spendSlowlyAt(2, budget) }, signal: budget.signal });

    expect(result).toMatchObject({ outcome: 'cancelled', usage: replies(2) });
    expect(agent.mock.billed).toEqual({ replies: 2, ...replies(2) });
    expect(existsSync(join(agent.cwd, 'note.txt'))).toBe(false);
  });

  test('books the reply in flight when another agent spends the budget', async () => {
    const budget = new AbortController();
    const hold = async () => budget.abort(BUDGET_STOP);
    const agent = await realAgent(cli, [{ shell: 'ls' }, { shell: 'ls', hold }]);

    const { result } = await agent.run({ signal: budget.signal });

    expect(result).toMatchObject({ outcome: 'cancelled', usage: replies(2) });
    expect(agent.mock.billed.replies).toBe(2);
  });

  test('is stopped when its usage cannot be booked', async () => {
    const agent = await realAgent(cli, [{ shell: 'ls' }]);
    const usage = () => Promise.reject(new Error('The database is gone'));

    await expect(agent.run({ hooks: { usage } })).rejects.toThrow('The database is gone');
    expect(agent.mock.billed.replies).toBe(1);
  });

  test('gives up on a provider that cannot be reached', async () => {
    const agent = await realAgent(cli);
    await agent.mock.close();

    const { result } = await agent.run({ env: { CLAUDE_CODE_MAX_RETRIES: '1' } });

    expect(result).toMatchObject({ outcome: 'failed', errorCode: 'provider_unavailable' });
  });

  test('asks for a new session when the old one has outgrown the context window', async () => {
    const agent = await realAgent(cli);
    const { sessions } = await agent.run();
    const message = 'prompt is too long: 1200000 tokens > 1000000 maximum';
    agent.mock.script = [{ status: 400, error: cli === 'claude' ? { message } : { code: 'context_length_exceeded' } }];

    const { result } = await agent.run({ session: sessions.at(-1) });

    expect(result).toMatchObject({ outcome: 'failed', errorCode: 'resume_session_invalid' });
    expect(result.sessionId).toBeUndefined();
  });

  test('has its environment tested with no call to the model', async () => {
    const { adapter, place, mock, home } = await realAgent(cli);
    const codesIn = async (...settings) => (await adapter.testEnvironment(place(...settings))).map(({ code }) => code);

    expect(await codesIn()).toEqual(['command_found', cli === 'claude' ? 'logged_in' : 'custom_provider']);
    expect(await codesIn({ command: 'no-such-cli' })).toEqual(['adapter_not_installed']);
    writeFileSync(join(home, 'config.toml'), 'check_for_update_on_startup = false\nanalytics.enabled = false');
    expect(await codesIn({}, { ANTHROPIC_API_KEY: '' })).toEqual(['command_found', 'not_logged_in']);
    expect(mock.requests).toEqual([]);
  });
});

test('Claude Code stops itself at the remaining budget, and states the cost', async () => {
  const agent = await realAgent('claude', [{ shell: 'ls' }]);

  const { result } = await agent.run({ remainingBudgetUsd: 0.004 });

  expect(result).toMatchObject({
    outcome: 'cancelled',
    errorCode: 'budget_blocked',
    usage: replies(2),
    costUsd: 0.0052,
  });
  expect(agent.mock.billed.replies).toBe(2);
});

test.runIf(process.getuid() === 0)('as root, skipping permissions is refused with a hint', async () => {
  const { adapter, place, run } = await realAgent('claude');
  const config = { dangerouslySkipPermissions: true };
  const hint = expect.stringContaining('--allowedTools');

  expect(await adapter.testEnvironment(place(config))).toContainEqual(
    expect.objectContaining({ level: 'error', hint }),
  );
  expect((await run({ config })).result).toMatchObject({ errorCode: 'invalid_config', errorMessage: hint });
});

test('a Codex that silently begins another thread is stopped before it calls the model', async () => {
  const agent = await realAgent('codex');

  const { result, sessions } = await agent.run({ session: { displayId: 'nope', params: {} } });

  expect(result).toMatchObject({ outcome: 'failed', errorCode: 'resume_session_invalid' });
  expect(sessions).toEqual([]);
  expect(agent.mock.requests).toEqual([]);
});

test('Codex is held at a spent budget even by replies whose calls it cannot run', async () => {
  const agent = await realAgent('codex', [{ tool: 'no_such_tool' }]);
  const budget = new AbortController();

  const { result } = await agent.run({ hooks: { usage: spendSlowlyAt(2, budget) }, signal: budget.signal });

  expect(result).toMatchObject({ outcome: 'cancelled', usage: replies(2) });
  expect(agent.mock.billed.replies).toBe(2);
});

// Codex itself repeats a request that got a 403, five times.
test.each([
  [400, 1],
  [403, 6],
])("Codex asks a small model with no tools, and the agent's own after a %i", async (status, tries) => {
  const { adapter, mock, place } = await realAgent('codex');
  mock.script = ({ model }) => [model === 'gpt-5.5' ? { text: '{"a": 1}' } : { status }];
  const question = { instructions: 'Pick one.', prompt: 'The queue.', answerSchema: { type: 'object' }, model: null };

  const answer = await adapter.ask(question, place({ model: 'gpt-5.5' }), async () => {}, new AbortController().signal);

  expect(answer).toMatchObject({ value: { a: 1 }, usage: { ...replies(1), model: 'gpt-5.5' } });
  expect(mock.requests.map(({ body }) => body.model)).toEqual([...Array(tries).fill('gpt-6-luna'), 'gpt-5.5']);
  expect(JSON.stringify(mock.requests)).not.toMatch(/"tools":\[\{/);
});

test("the report of a Claude Code subagent is metered before the run's result", async () => {
  const agent = await realAgent('claude');
  const task = { description: 'Look', subagent_type: 'general-purpose', prompt: 'Look around.' };
  const booked = [];
  // The last reply stays open until it is booked, since its end can come in one chunk with the run's result.
  const lastReplyBooked = () => booked.find(({ inputTokens }) => inputTokens === replies(3).inputTokens);
  const hold = () => until('the last reply to be booked', lastReplyBooked);
  agent.mock.script = ({ messages }) =>
    JSON.stringify(messages[0]).includes(task.prompt)
      ? [{ text: 'Nothing here.' }]
      : [
          { tool: 'Agent', args: task },
          { text: 'Done.', hold },
        ];

  const { result } = await agent.run({ hooks: { usage: async (usage) => booked.push(usage) } });

  // An open reply counts one output token.
  expect(lastReplyBooked()).toMatchObject({ ...replies(3), outputTokens: replies(2).outputTokens + 1 });
  expect(result).toMatchObject({ summary: 'Done.', usage: replies(3) });
});
