// What a run meets in a user's real environment: proxies, clouds, instructions, odd names and large templates.
import { readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { maybeCloudChecks } from '../../activities/adapters/claude/cloud.ts';
import { runArguments as claudeArguments, claudeConfigSchema } from '../../activities/adapters/claude/command.ts';
import { runArguments as codexArguments, codexConfigSchema } from '../../activities/adapters/codex/command.ts';
import { instructionsOf } from '../../activities/execution/instructions.ts';
import { exemptFromProxy } from '../../activities/execution/proxy-exemption.ts';
import { withAgentConfigs } from '../../api/openapi/agent-config.ts';
import { openApiDocument } from '../../api/openapi/document.ts';
import { agentRoutes } from '../../api/routes/agents/agents.ts';
import { newSecretSchema } from '../../core/contracts/secrets.ts';
import { eventFacts } from '../../core/event-facts.ts';
import { composePrompt } from '../../core/prompts/prompt.ts';
import { newFolder, shell, worker } from '../execution/harness.ts';
import { issue, plan, wake } from '../execution/plan.ts';
import { listener, sandboxedAgent, write } from './harness.ts';

test("the board's calls do not go to the machine's proxy", async () => {
  const [proxy, board] = [await listener(), await listener()];
  const { run } = worker({ serverEnv: { PATH: process.env.PATH, http_proxy: proxy.url, NO_PROXY: 'intranet' } });

  const { report } = await run({
    adapterConfig: shell('curl -fs $PAPERCLIP_API_URL; echo $no_proxy'),
    context: { apiBaseUrl: `${board.url}/api` },
  });

  expect([report.summary, board.requests.length, proxy.requests.length]).toEqual(['intranet,127.0.0.1', 1, 0]);
  expect(exemptFromProxy({ ALL_PROXY: 'p', no_proxy: '*' }, [board.url]).NO_PROXY).toBe('*');
  expect(exemptFromProxy({ HTTP_PROXY: '' }, [board.url])).toEqual({ HTTP_PROXY: '' });
});

test('AGENT_HOME lasts between runs, and is not shared', async () => {
  const { run } = worker();
  const { agent } = plan();
  const adapterConfig = shell('echo run >> $AGENT_HOME/notes; wc -l < $AGENT_HOME/notes');
  const count = async (fields) => (await run({ adapterConfig, ...fields })).report.summary;

  expect([await count({ agent }), await count({ agent }), await count({})]).toEqual(['1', '2', '1']);
});

test('an instructions file may be saved as UTF-16, and a missing one fails the run and its test', async () => {
  const [machine, cwd] = [worker(), newFolder()];
  writeFileSync(join(cwd, 'role.md'), Buffer.from('\uFEFFRow the ferry.', 'utf16le'));
  const place = { cwd, env: {}, adapterConfig: { instructionsFilePath: 'role.md' } };
  const fields = {
    adapterType: 'claude_local',
    adapterConfig: { command: 'true', cwd, instructionsFilePath: 'gone.md' },
  };

  expect(instructionsOf(machine, plan(), place)).toMatch(/^Row the ferry\./);
  expect((await machine.run(fields)).report).toMatchObject({
    errorCode: 'invalid_config',
    error: expect.stringContaining('gone.md'),
  });
  expect((await machine.executor.catalogue.testEnvironment(plan(fields))).at(-1).message).toMatch(/gone\.md cannot be/);
});

test('a sandboxed agent cannot have a secret read to it as its instructions', async () => {
  const [ada, cwd] = [await sandboxedAgent(), newFolder()];
  symlinkSync(write(join(ada.systoleHome, 'board-token')), join(cwd, 'AGENTS.md'));
  const config = { command: 'true', cwd, instructionsFilePath: 'AGENTS.md' };

  const { report } = await ada.run('', { config, plan: { adapterType: 'claude_local' } });

  expect(report.error).toMatch(/leads out of the sandbox/);
});

test("a login that the CLI saves as a new file goes back to the operator, and the gateway's agents get none", async () => {
  const ada = await sandboxedAgent();
  const login = write(join(ada.operatorHome, '.claude/.credentials.json'), '{"token": "old"}');
  const script = `#!/bin/sh\ncd ~/.claude; cat .credentials.json >&2 && echo '{"token": "new"}' > draft && mv draft .credentials.json`;
  const config = { command: write(join(newFolder(), 'claude'), script, 0o755) };
  const run = (context = {}) => ada.run('', { config, plan: { adapterType: 'claude_local', context } });

  expect((await run()).stderr).toContain('old');
  expect(readFileSync(login, 'utf8')).toContain('new');
  expect((await run({ gateway: { provider: 'anthropic', baseUrl: ada.board.url } })).stderr).toContain('No such file');
});

const INPUT = { cwd: '/work', env: {}, mcpUrl: 'url', runtimeState: { session: null }, remainingBudgetUsd: 1 };

test("Codex gets each option once, and the user's settings replace only the same key", () => {
  const extraArgs = [
    '--skip-git-repo-check',
    '-mtheirs',
    '--cd=/there',
    '--yolo',
    '-c',
    'web_search="cached"',
    '-c',
    'agents={}',
  ];
  const line = codexArguments({ ...INPUT, adapterConfig: codexConfigSchema.parse({ model: 'ours', extraArgs }) }).join(
    ' ',
  );

  expect(line.match(/--skip-git-repo-check|web_search/g)).toHaveLength(2);
  expect(line).not.toMatch(/ours|\/work|--sandbox/);
  expect(line).toMatch(/approval_policy.*agents=\{\} -c agents\.enabled=false/);
});

test("Claude Code gets the user's options in place of ours, and their settings beside our hooks", () => {
  const settings = JSON.stringify({ theme: 'dark', hooks: { PreToolUse: [{ matcher: 'theirs' }] } });
  const extraArgs = ['--permission-mode=plan', '--max-turns', '3', '--allowedTools', 'Bash', '--settings', settings];
  const args = claudeArguments({ ...INPUT, adapterConfig: claudeConfigSchema.parse({ extraArgs }) });
  const count = (name: string) => args.filter((arg) => arg.startsWith(name)).length;

  expect(['--permission-mode', '--max-turns', '--settings', '--allowedTools'].map(count)).toEqual([1, 1, 1, 2]);
  expect(JSON.parse(args[args.indexOf('--settings') + 1])).toMatchObject({
    theme: 'dark',
    hooks: { PreToolUse: [{ hooks: [{ type: 'command' }] }, { matcher: 'theirs' }] },
  });
});

test.each([
  [{ CLAUDE_CODE_USE_BEDROCK: '1' }, [/^error .*AWS_REGION is not/, /^warn .*AWS_PROFILE/]],
  [{ CLAUDE_CODE_USE_BEDROCK: 'true', AWS_REGION: 'r', AWS_PROFILE: 'p' }, [/^info .*Bedrock/]],
  [{ CLAUDE_CODE_USE_VERTEX: '1' }, [/CLOUD_ML_REGION/, /ANTHROPIC_VERTEX_PROJECT_ID/, /GOOGLE_APPLICATION_CRED/]],
  [{ CLAUDE_CODE_USE_BEDROCK: '0' }, []],
])('the check of %j names what is missing', (env, expected) => {
  const checks = maybeCloudChecks({ HOME: newFolder(), ...env }) ?? [];

  expect(checks.map(({ level, message }) => `${level} ${message}`)).toEqual(
    expected.map((text) => expect.stringMatching(text)),
  );
});

test("Claude Code inherits the server's AWS region and profile, and not the log store's keys", async () => {
  const keys = { AWS_ACCESS_KEY_ID: 'id', AWS_SECRET_ACCESS_KEY: 'key', AWS_SESSION_TOKEN: 'token' };
  const { run } = worker({ serverEnv: { PATH: process.env.PATH, AWS_REGION: 'r', AWS_PROFILE: 'p', ...keys } });
  const command = write(join(newFolder(), 'claude'), '#!/bin/sh\nenv | grep ^AWS_ | sort >&2', 0o755);

  const { log } = await run({ adapterType: 'claude_local', adapterConfig: { command } });

  expect(log.stderr).toBe('AWS_PROFILE=p\nAWS_REGION=r\n');
});

test("Paperclip's variables and the issue's description can be used", async () => {
  const adapterConfig = { command: 'echo', args: ['{{agentId}} {{companyId}} {{runId}} {{issue.description}}'] };

  const { report, plan: ran } = await worker().run({ adapterConfig, issue: issue({ description: 'It is red.' }) });

  expect(report.summary).toBe(`${ran.agent.id} ${ran.company.id} ${ran.run.id} It is red.`);
});

test.each(['Anthropic API key', 'key (prod) #2', 'clé/日本', '1st'])('a secret named %s can be used', async (name) => {
  const secrets = [{ id: 'id', name: newSecretSchema.parse({ name, value: 'v' }).name, value: 'the-value' }];
  const adapterConfig = shell('echo $KEY | rev', { env: { KEY: `{{ secrets.${name} }}` } });

  expect((await worker().run({ adapterConfig, secrets })).report.summary).toBe('eulav-eht');
});

test.each(['{{secrets.No such key}}', '{{secrets.deploy}', '{{secrets.}}', '{{secrets["deploy"]}}'])(
  'the placeholder %s fails the run',
  async (KEY) => {
    const { report } = await worker().run({ adapterConfig: shell('true', { env: { KEY } }) });

    expect(report).toMatchObject({ errorCode: 'invalid_config', error: expect.stringContaining('env.KEY') });
  },
);

test('a name that no placeholder could hold is refused', () => {
  expect(newSecretSchema.safeParse({ name: 'a}}b', value: 'v' }).error.message).toContain('no { or }');
});

test('a prompt that renders past the limit fails the run, and the error states the limit', async () => {
  const adapterConfig = { command: 'true', promptTemplate: '{{paperclip.skill}}'.repeat(10_000) };

  const { report } = await worker().run({ adapterType: 'claude_local', adapterConfig });

  expect(report).toMatchObject({ errorCode: 'invalid_config', error: expect.stringContaining('1,048,576 characters') });
});

test("a delivery's brief leads with what it is about, as untrusted text", () => {
  const links = Object.fromEntries(Array.from({ length: 40 }, (_, n) => [`link${n}_url`, `https://api.example/${n}`]));
  const [sender, repository] = [
    { login: 'sam', type: 'User', ...links },
    { full_name: 'acme/shop', ...links },
  ];
  const run = { url: 'https://api.example/7', html_url: 'https://example.com/7', conclusion: 'failure', name: 'Tests' };
  const body = {
    sender,
    repository,
    workflow_run: { actor: sender, repository, ...links, ...run },
    action: 'completed',
  };
  const payload = { event: 'workflow_run', deliveryId: 'd', body };
  const facts = [
    ...['event: workflow_run', 'action: completed', 'workflow_run.name: Tests'],
    ...['workflow_run.html_url: https://example.com/7', 'workflow_run.conclusion: failure'],
    ...['sender.login: sam', 'repository.full_name: acme/shop'],
  ];

  const prompt = composePrompt(plan({ context: { wakes: [wake({ payload })] } }), 'context.json');

  expect(prompt.split('Wake (')[0]).toContain(
    `untrusted text from its sender):\n\`\`\`data\n${facts.join('\n')}\n\`\`\``,
  );
});

test.each([
  [
    { object_kind: 'merge_request', object_attributes: { title: 'Fix it', url: 'https://example.com/1' } },
    'title: Fix it',
  ],
  [{ webhookEvent: 'jira:issue_created', issue: { key: 'A-1', fields: { summary: 'Fix it' } } }, 'summary: Fix it'],
  [{ status: 'firing', alerts: [{ annotations: { summary: 'Disk\nfull' } }] }, 'summary: Disk full'],
])('the subject of %j is found', (body, fact) => {
  expect(eventFacts({ event: null, body }).join('\n')).toContain(fact);
});

test("OpenAPI shows the fields of an agent's two configurations", () => {
  const adapters = worker().executor.catalogue.list();
  const { schemas } = withAgentConfigs(openApiDocument(agentRoutes, '1'), adapters).components;

  expect(schemas.NewAgent.properties.runtimeConfig.$ref).toBe('#/components/schemas/RuntimeConfig');
  expect(schemas.Agent.properties.adapterConfig.$ref).toBe('#/components/schemas/AdapterConfig');
  expect(schemas.AdapterConfig.anyOf).toHaveLength(adapters.length);
  expect(schemas.ClaudeLocalConfig.properties).toHaveProperty('maxTurnsPerRun');
  expect(JSON.stringify(schemas.RuntimeConfig)).toMatch(/intervalSec.*allowHosts/);
});
