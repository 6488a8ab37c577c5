// The cases of the protocol, through the real executor and process host, with a scripted agent.
import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { describe, expect, test } from 'vitest';
import { acpAdapter } from '../../activities/adapters/acp/adapter.ts';
import { maybeRefusal } from '../../activities/adapters/acp/permissions.ts';
import { withUpdate } from '../../activities/adapters/acp/tools.ts';
import { policyOf } from '../../core/policy.ts';
import { routesOf } from '../../services/scheduling/routes.ts';
import { newFolder, worker } from '../execution/harness.ts';
import { plan, RUN_TOKEN, SECRET } from '../execution/plan.ts';
import { until } from '../support/until.ts';

const { run, start, executor, processes } = worker();
const AGENT = fileURLToPath(new URL('scripted-agent.mjs', import.meta.url));
const session = { displayId: 'old', params: {} };

function agent(script: object, config = {}) {
  const env = { SCRIPT: JSON.stringify(script) };
  return { adapterType: 'acp', adapterConfig: { command: process.execPath, args: [AGENT], env, ...config } };
}

const prompt = (steps: object[], rest = {}) => ({ 'session/prompt': { steps, ...rest } });
const heard = ({ log }) => log.stderr.trim().split('\n').map(JSON.parse);
const entries = ({ events }, type: string) =>
  events.flatMap(({ payload }) => (payload?.type === type ? [payload] : []));
const options = ['allow_always', 'allow_once', 'reject_once'].map((kind) => ({ kind, optionId: kind, name: kind }));
const permit = (toolCall: object) => ({
  ask: { method: 'session/request_permission', params: { sessionId: 's', toolCall, options } },
});
const command = (toolCallId: string, command: string) => ({ toolCallId, kind: 'execute', rawInput: { command } });

test('a turn has the board, its instructions, a transcript, and refusals for what Systole does not allow', async () => {
  const steps = [
    { print: 'A banner\n{"not": "ACP"}\n{"jsonrpc": "2.0", "id": 99, "result": {}}\n' },
    { say: `The key is ${SECRET.value.slice(0, 12)}` },
    { say: SECRET.value.slice(12) },
    permit(command('look', 'ls')),
    { update: { sessionUpdate: 'tool_call_update', toolCallId: 'look', status: 'completed', rawOutput: 'a.txt' } },
    permit(command('remove', 'rm a.txt')),
    { ask: { method: 'terminal/create', params: {} } },
    { update: { sessionUpdate: 'of_a_later_version' } },
    { say: 'Done.' },
  ];

  const ran = await run({ ...agent({ ...prompt(steps), staysAlive: true }), instructions: 'You keep the lighthouse.' });

  expect(ran.report).toMatchObject({ outcome: 'succeeded', summary: 'Done.', session: { displayId: 'new' } });
  const [, opening, prompting, ...answers] = heard(ran);
  expect(opening.params.mcpServers).toMatchObject([{ name: 'board', url: 'http://127.0.0.1:3100/api/mcp' }]);
  expect(prompting.params.prompt[0].text).toMatch(/^You keep the lighthouse/);
  expect(answers.map(({ result, error }) => result?.outcome.optionId ?? error.code)).toEqual([
    'allow_once',
    'reject_once',
    -32601,
  ]);
  expect(entries(ran, 'tool_result')).toMatchObject([
    { callId: 'look', isRead: true, output: 'a.txt' },
    { callId: 'remove', isDenied: true, output: expect.stringContaining('permissions is "edits"') },
  ]);
  expect(entries(ran, 'message')).toHaveLength(2);
  for (const secret of [SECRET.value.slice(12), RUN_TOKEN])
    expect(JSON.stringify([ran.log, ran.events])).not.toContain(secret);
});

test('an agent that ends its turn at a refusal is told to go on, but not for ever', async () => {
  const refused = (id: number) => ({ steps: [permit(command(`call ${id}`, 'make'))] });

  const [once, always] = await Promise.all([
    run(agent({ 'session/prompt': [refused(0)] })),
    run(agent({ 'session/prompt': [0, 1, 2, 3, 4, 5].map(refused) })),
  ]);

  expect(once.report).toMatchObject({ outcome: 'succeeded', summary: 'Done.' });
  expect(always.report).toMatchObject({ outcome: 'failed', error: expect.stringContaining('kept stopping') });
});

describe('permissions', () => {
  const [cwd, elsewhere] = [newFolder(), newFolder()];
  mkdirSync(join(cwd, 'src'));
  symlinkSync(elsewhere, join(cwd, 'out'));
  symlinkSync(join(elsewhere, 'missing'), join(cwd, 'dangling'));
  const edit = (path: string) => ({ kind: 'edit', locations: [{ path }] });

  test.each([
    ['a read', { kind: 'read' }, 'read edits all'],
    ["OpenCode's board tool", { title: 'board_add_comment' }, 'read edits all'],
    ["Copilot's board tool", { title: 'board-add_comment' }, 'read edits all'],
    ["Gemini's board tool", { toolCallId: 'mcp_board_add_comment__1', title: 'add_comment()' }, 'read edits all'],
    ['a new file', edit('src/new/a.ts'), 'edits all'],
    ['a file elsewhere', edit(join(elsewhere, 'a.ts')), 'all'],
    ['a file behind a link', edit('out/a.ts'), 'all'],
    ['a link to a missing file', edit('dangling'), 'all'],
    ['a parent of a link', edit('out/../a.ts'), 'all'],
    ['an edit with no path', { kind: 'edit' }, 'all'],
    ["a command with a board tool's title", { ...command('c', 'rm a'), title: 'mcp__board__whoami' }, 'all'],
    ['a command whose title only reads', { kind: 'execute', title: 'ls' }, 'all'],
    ["another server's tool", { title: 'dashboard_delete' }, 'all'],
  ])('%s', (_, call, allowedBy) => {
    const allows = (permissions: string) =>
      !maybeRefusal(withUpdate(undefined, call, {}), { adapterConfig: { permissions }, cwd, env: {} });

    expect(['read', 'edits', 'all'].filter(allows).join(' ')).toBe(allowedBy);
  });
});

describe('a session', () => {
  test('is loaded without its history, and only the cost of this run is booked', async () => {
    const cost = { update: { sessionUpdate: 'usage_update', cost: { amount: 1.25, currency: 'USD' } } };
    const usage = { inputTokens: 1300, cachedReadTokens: 1000, outputTokens: 50, totalTokens: 1350 };
    const script = {
      'session/load': { steps: [{ say: 'Old words.' }] },
      ...prompt([{ say: 'New words.' }, cost], { result: { usage } }),
    };

    const ran = await run({
      ...agent(script),
      session: { displayId: 'old', params: { costUsd: 1 } },
      budget: { criticalOnly: false, remainingUsd: 5 },
    });

    expect(entries(ran, 'message')).toMatchObject([{ text: 'New words.' }]);
    expect(ran.report).toMatchObject({
      session: { displayId: 'old', params: { costUsd: 1.25 } },
      usage: { costUsd: 0.25, inputTokens: 300, cachedInputTokens: 1000, outputTokens: 50 },
    });
    expect(JSON.stringify(ran.events)).toContain('a budget acts only between runs');
  });

  test('that is gone gets one fresh try', async () => {
    const ran = await run({ ...agent({ 'session/load': { error: { code: -32002, message: 'Not found' } } }), session });

    expect(ran.report).toMatchObject({ outcome: 'succeeded', session: { displayId: 'new' } });
  });

  test.each([
    [{ error: { code: -32000, message: 'Log in' } }, 'auth_failed'],
    [{ error: { code: -32603, message: 'Internal error: invalid x-api-key' } }, 'auth_failed'],
    [{ error: { code: 429, message: 'Try again later.' } }, 'quota_exceeded'],
    [{ error: { code: -32603, message: 'Internal error', data: { details: 'Overloaded' } } }, 'provider_unavailable'],
    [{ result: { stopReason: 'max_turn_requests' } }, 'max_turns'],
    [{ steps: [{ exit: 137 }] }, 'nonzero_exit'],
  ])('is kept after %j', async (ending, errorCode) => {
    const { report } = await run({ ...agent(prompt([], ending)), session });

    expect(report).toMatchObject({ outcome: 'failed', errorCode, session: { displayId: 'old' } });
  });
});

test.each([
  ['answers', { waitsFor: 'session/cancel' }],
  ['ignores', { hangs: true }],
])('a stop cancels the turn of an agent that %s it', async (_, step) => {
  const call = { update: { sessionUpdate: 'tool_call', ...command('c', 'make') } };
  const running = start(agent(prompt([call, step], { result: { stopReason: 'cancelled' } }), { graceSec: 2 }));
  await until('the call', () => entries(running, 'tool_call').length > 0);

  running.stop();

  expect(await running.ended).toMatchObject({ errorCode: 'budget_blocked', session: { displayId: 'new' } });
  expect(heard(running).at(-1)).toMatchObject({ method: 'session/cancel', params: { sessionId: 'new' } });
  expect(entries(running, 'tool_result')).toMatchObject([{ callId: 'c', isError: true }]);
});

describe('an agent fails with a clear error', () => {
  const notice = { sessionUpdate: 'notice', severity: 'warning', title: 'Again' };

  test.each([
    [
      'prints noise without end',
      prompt([{ print: 'noise\n', times: 1000, repeats: true }]),
      '10000 lines that are not ACP',
    ],
    ['never ends a line', prompt([{ print: 'x', times: 100_000, repeats: true }]), 'a line of more than 8 MiB'],
    ['floods the timeline', prompt([{ update: notice, repeats: true }]), 'more than 50000 timeline entries'],
    ['does not speak ACP', { initialize: { steps: [{ print: 'Usage: …\n', exit: 0 }] } }, 'in ACP mode'],
    ['speaks another version', { initialize: { result: { protocolVersion: 2 } } }, 'speaks version 2'],
    ['says nothing', prompt([]), 'with no reply'],
  ])('if it %s', async (_, script, words) => {
    const { report } = await run(agent(script, { graceSec: 1 }));

    expect(report).toMatchObject({ outcome: 'failed', error: expect.stringContaining(words) });
  });

  test('if it never answers', async () => {
    const impatient = worker({ adapters: [acpAdapter(processes, 0.2)] });

    const { report } = await impatient.run(agent({ initialize: { steps: [{ hangs: true }] } }));

    expect(report.error).toContain('did not answer `initialize` within 0.2 s');
  });

  test('if its preset is not installed, or cannot use the gateway', async () => {
    const fields = { adapterType: 'acp', adapterConfig: { preset: 'Gemini', env: { PATH: newFolder() } } };
    const gateway = { provider: 'openai' as const, baseUrl: 'http://127.0.0.1:9' };

    expect((await run(fields)).report.error).toContain('npm install --global @google/gemini-cli');
    expect((await run({ ...fields, context: { gateway } })).report.error).toContain('provider to google');
  });
});

test('agents of two programs do not wait for the same provider', () => {
  const accountOf = (adapterConfig: object) => {
    const saved = { companyId: 'c', adapterType: 'acp', adapterConfig, runtimeConfig: {} };
    return routesOf({}, saved, policyOf(saved), [])[0].account;
  };

  expect([{ preset: 'Gemini ' }, { command: '/opt/bin/goose' }].map(accountOf)).toEqual([
    'c/acp/gemini',
    'c/acp/goose',
  ]);
});

test('the environment test opens a session, and names a missing login', async () => {
  const codesOf = async (script: object) =>
    (await executor.catalogue.testEnvironment(plan(agent(script)))).map(({ code }) => code).join(' ');

  expect(await codesOf(prompt([{ exit: 1 }]))).toBe('cwd_valid command_found permissions budget_between_runs');
  expect(await codesOf({ 'session/new': { error: { code: -32000, message: 'Log in' } } })).toMatch(/not_logged_in$/);
});

test("an assessment reads JSON from the model's words", async () => {
  const question = { instructions: 'Judge.', prompt: 'Work?', answerSchema: {}, model: null };
  const asked = plan(agent(prompt([{ say: '```json\n{"act": true}\n```' }])));

  const answer = await executor.ask(asked, { question }, async () => {}, new AbortController().signal);

  expect(answer.value).toEqual({ act: true });
});
