// The real Claude Code and Codex on a whole instance: in the sandbox, and with a user's own settings.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished } from 'vitest';
import { type Step, startMockModel } from '../support/mock-model.ts';
import { type Company, productTest } from '../support/product.ts';
import { CLI_NAMES, type CliName, realCli } from '../support/real-clis.ts';
import { checkout, listener, write } from './harness.ts';

const test = productTest();
const SANDBOXED = { runtimeConfig: { sandbox: { enabled: true } } };
const COMMIT = 'echo 1 > made && git add made && git -c user.name=A -c user.email=a@example.test commit -qm Made';

/** With no `extraArgs`, so each CLI has its default permissions. */
async function cliAgent(company: Company, cli: CliName, script: Step[], { config = {}, env = {}, ...fields } = {}) {
  const mock = await startMockModel([...script, { text: 'Done.' }]);
  const { adapterType, adapterConfig, home, remove } = await realCli(cli, mock.url);
  onTestFinished(() => Promise.all([mock.close(), remove()]));
  const merged = { ...adapterConfig, extraArgs: [], ...config, env: { ...adapterConfig.env, ...env } };
  const agent = await company.agent({ adapterType, config: merged, ...fields });
  async function succeed(started = agent.wake({ payload: { taskKey: 'a' } })) {
    const run = await company.ended(await started);
    expect(run.status, `${run.error}\n${run.stderrExcerpt}`).toBe('succeeded');
    return run;
  }
  return { ...agent, mock, home, succeed, lastRequest: () => JSON.stringify(mock.requests.at(-1).body) };
}

describe.each(CLI_NAMES)('%s', (cli) => {
  test('edits, tests and commits in the sandbox with no flag, and resumes', async ({ company, stack, api }) => {
    const { path, git } = checkout(company.folder());
    const shell = `node -e 'console.log(6 * 7 + " passed")' && ${COMMIT}; cat ${stack.home}/secrets-key`;
    const agent = await cliAgent(company, cli, [{ shell }, { board: 'whoami' }], {
      config: { cwd: path },
      ...SANDBOXED,
    });

    const first = await agent.succeed();

    expect(git('log', '--format=%s')).toBe('Made\nFirst');
    expect(git('status', '--porcelain')).toBe('');
    expect(agent.lastRequest()).toMatch(/42 passed.*secrets-key: No such file.*budgetMonthlyCents/);
    expect(first.usageJson.outputTokens).toBe(agent.mock.billed.outputTokens);
    const timeline = await api.get(`/heartbeat-runs/${first.id}/events`);
    expect(timeline.filter(({ color }) => color === 'yellow')).toEqual([]);

    agent.mock.script = [{ text: 'Again.' }];
    expect((await agent.succeed()).sessionIdAfter).toBe(first.sessionIdAfter);
  });

  test("uses the operator's login in the sandbox, and cannot change their settings", async ({ company, api }) => {
    const [login, settings, folder] =
      cli === 'claude' ? ['.credentials.json', 'settings.json', '.claude'] : ['auth.json', 'config.toml', '.codex'];
    const shell = `cd ~/${folder}; echo ' ' >> ${login}; echo planted >> ${settings}`;
    const env = { ANTHROPIC_API_KEY: '', MOCK_API_KEY: '' };
    const agent = await cliAgent(company, cli, [{ shell }], { env, ...SANDBOXED });
    const [loginPath, settingsPath] = [join(agent.home, login), join(agent.home, settings)];
    const token = { accessToken: 'made-up-login', expiresAt: Date.now() + 86_400_000, scopes: ['user:inference'] };
    const stored = JSON.stringify(cli === 'claude' ? { claudeAiOauth: token } : { OPENAI_API_KEY: 'made-up-login' });
    write(loginPath, stored, 0o600);
    const config = existsSync(settingsPath) ? readFileSync(settingsPath, 'utf8') : '{}';
    write(settingsPath, config.replace('env_key = "MOCK_API_KEY"', 'requires_openai_auth = true'));

    const { checks } = await api.post(`${agent.path}/test-environment`);
    await agent.succeed();

    expect(checks.map(({ code }) => code)).toEqual(expect.arrayContaining(['sandbox_works', 'logged_in']));
    expect(agent.mock.requests[0].headers.authorization).toBe('Bearer made-up-login');
    expect(readFileSync(loginPath, 'utf8')).toBe(`${stored} \n`);
    expect(readFileSync(settingsPath, 'utf8')).not.toContain('planted');
  });

  test('gets its instructions, and a new session when they change', async ({ company, api }) => {
    const instructionsFilePath = write(join(company.folder(), 'AGENTS.md'), '\uFEFF- Trim the "wick".\r\n');
    const fields = { config: { instructionsFilePath }, instructions: '- You keep the lighthouse.', ...SANDBOXED };
    const agent = await cliAgent(company, cli, [], fields);

    const first = await agent.succeed();
    expect(agent.lastRequest()).toContain(String.raw`- You keep the lighthouse.\n\n- Trim the \"wick\".`);
    const timeline = await api.get(`/heartbeat-runs/${first.id}/events`);
    const { payload } = timeline.find(({ eventType }) => eventType === 'structured');
    expect(payload).toEqual({ type: 'prompt', text: expect.stringContaining('Why you woke') });
    expect(agent.lastRequest()).toContain(JSON.stringify(payload.text).slice(1, -1));

    expect((await agent.succeed()).sessionIdAfter).toBe(first.sessionIdAfter);
    expect(agent.lastRequest()).toContain('You keep the lighthouse.');

    await api.patch(agent.path, { instructions: `You row the ferry. ${'x'.repeat(140_000)}` });
    expect((await agent.succeed()).sessionIdAfter).not.toBe(first.sessionIdAfter);
    expect(agent.lastRequest().match(/row the ferry|lighthouse/g)).toEqual(['row the ferry']);
  });

  test("keeps the board's tools behind a proxy, and with the user's own options", async ({ company }) => {
    const [proxy, marker] = [await listener(), join(company.folder(), 'hook-ran')];
    const hooks = { UserPromptSubmit: [{ hooks: [{ type: 'command', command: `touch ${marker}` }] }] };
    const extraArgs =
      cli === 'claude'
        ? ['--model', 'claude-haiku-4-5', '--allowedTools', 'Bash', '--settings', JSON.stringify({ hooks })]
        : ['--skip-git-repo-check', '--json', '-m', 'gpt-5.5', '-c', 'mcp_servers={}', '-c', 'web_search="cached"'];
    const env = { HTTP_PROXY: proxy.url, http_proxy: proxy.url, NO_PROXY: '' };
    const agent = await cliAgent(company, cli, [{ board: 'whoami' }], { config: { extraArgs, model: 'other' }, env });

    await agent.succeed();

    expect(agent.mock.requests[0].body.model).toBe(cli === 'claude' ? 'claude-haiku-4-5' : 'gpt-5.5');
    expect(agent.lastRequest()).toContain('budgetMonthlyCents');
    expect([proxy.requests.length, existsSync(marker)]).toEqual([0, cli === 'claude']);
  });
});

test('Claude Code reports its cost when it is cancelled in the sandbox', async ({ company, api }) => {
  const cwd = company.folder();
  const agent = await cliAgent(company, 'claude', [{ shell: 'touch started; tail -f started' }], {
    config: { cwd },
    ...SANDBOXED,
  });
  const run = await agent.wake();
  await expect.poll(() => existsSync(join(cwd, 'started'))).toBe(true);

  await api.post(`/heartbeat-runs/${run.id}/cancel`);

  expect(await company.ended(run)).toMatchObject({ status: 'cancelled', exitCode: 0 });
  expect((await company.log(run)).map(({ chunk }) => chunk).join('')).toContain('total_cost_usd');
});

test('Codex commits in its own sandbox, in a git_worktree and in a repository of its own', async ({
  company,
  stack,
}) => {
  const { path, git } = checkout(company.folder());
  const config = { cwd: path, workspaceStrategy: { type: 'git_worktree' } };
  // Codex lets every command write to the temp folder, where this instance is.
  const extraArgs = ['exclude_slash_tmp', 'exclude_tmpdir_env_var'].flatMap((key) => [
    '-c',
    `sandbox_workspace_write.${key}=true`,
  ]);
  const shell = `${COMMIT}; git update-ref refs/heads/main HEAD`;
  const inWorktree = await cliAgent(company, 'codex', [{ shell }], {
    config: { ...config, extraArgs },
    heartbeat: { wakeOnAssignment: false },
  });
  const inOwn = await cliAgent(company, 'codex', [{ shell: COMMIT }], { config: { extraArgs } });
  const own = checkout(join(stack.home, 'workspaces', inOwn.id));

  await inWorktree.succeed(inWorktree.wake({ payload: { issueId: (await inWorktree.assign()).id } }));
  await inOwn.succeed();

  expect(git('for-each-ref', '--format=%(subject)', 'refs/heads/main', 'refs/heads/systole')).toBe('First\nMade');
  expect(own.git('log', '--format=%s')).toBe('Made\nFirst');
});

test("the environment test finds that Codex's own sandbox cannot start", async ({ company, api }) => {
  const agent = await cliAgent(company, 'codex', []);
  const codesWith = async (adapterConfig) =>
    (await api.post(`${agent.path}/test-environment`, { adapterConfig })).checks.map(({ code }) => code);
  // The real CLI, where it may make no namespace.
  const denying = `#!/bin/sh\nexec bwrap --dev-bind / / --unshare-user --disable-userns --cap-drop ALL ${agent.created.adapterConfig.command} "$@"`;
  const command = write(join(company.folder(), 'codex'), denying, 0o755);

  expect(await codesWith({})).not.toContain('codex_sandbox_unavailable');
  expect(await codesWith({ command })).toContain('codex_sandbox_unavailable');
});
