import { beforeAll, expect } from 'vitest';
import { everyAnswer, everyLogFile, everyTable, historyOf } from '../support/places.ts';
import { productTest } from '../support/product.ts';
import { CLI_NAMES, INSTALL_TIMEOUT_MS, installCli } from '../support/real-clis.ts';
import { until } from '../support/until.ts';
import { cliAgent } from './cli-agent.ts';

const INHERITED_KEY = 'inherited-4471';
const test = productTest({ env: { SYSTOLE_SERVER_LOG_LEVEL: 'debug', CLAUDE_GATEWAY_KEY: INHERITED_KEY } });

beforeAll(() => Promise.all(CLI_NAMES.map(installCli)), INSTALL_TIMEOUT_MS);

/** No escaping changes the middle of the secret, so a search for the middle finds the secret in any encoding. */
const MIDDLE = 'planted4471value';
const SECRET = `pä"ss/${MIDDLE}\\end`;

test('a secret and the run token appear in no table, log, answer or history', async ({ api, company, stack }) => {
  const secret = await api.post(`${company.path}/secrets`, { name: 'deploy', value: SECRET });
  const agent = await company.agent({
    contextMode: 'fat',
    config: { env: { DEPLOY: { type: 'secret_ref', secretId: secret.id } } },
  });
  const issue = await agent.assign();
  const run = await agent.nextRun();
  const token = run.env.PAPERCLIP_API_KEY;
  expect(run.env.DEPLOY).toBe(SECRET);
  await run.print(`using ${SECRET.slice(0, 12)}`);
  await until('the text before the secret', async () => (await company.log(run)).length > 0);
  await run.print(`${SECRET.slice(12)} and ${token}\n`);
  await run.print(`${JSON.stringify({ secret: SECRET })} ${encodeURIComponent(SECRET)}\n`, 'stderr');
  await run.api.post(`/heartbeat-runs/${run.id}/status`, { message: `Trying ${SECRET} ${token}` });
  await run.api.patch(`/issues/${issue.id}`, { description: SECRET, comment: `It took ${SECRET} and ${token}.` });
  await run.api.put(`/issues/${issue.id}/documents/heartbeat-summary`, { body: { openItems: [SECRET] } });
  await run.api.post(`${company.path}/issues`, { title: `Rotate ${SECRET}` });
  expect(await api.get(`/issues/${issue.id}/comments`)).toMatchObject([{ body: 'It took [redacted] and [redacted].' }]);
  await run.api.post(`/heartbeat-runs/${run.id}/complete`, { status: 'failed', error: SECRET, externalRunId: token });
  expect((await run.finish(1)).stdoutExcerpt).toContain('using [redacted] and [redacted]');

  const others = [];
  for (const cli of CLI_NAMES) {
    const script = [{ shell: 'printenv DEPLOY | tee kept' }, { text: `It is ${SECRET}` }];
    const other = await cliAgent(company, cli, { script, env: { DEPLOY: '{{secrets.deploy}}' } });
    expect((await other.work('task')).resultJson.summary).toBe('It is [redacted]');
    expect(other.lastRequest()).toContain(MIDDLE);
    others.push(other);
  }
  // Systole's own 404 quotes the path that it was sent.
  const url = `{{credentials.apiBaseUrl}}/hooks/{{secrets.deploy}}`;
  const service = await company.agent({ adapterType: 'http', config: { url } });
  expect((await company.ended(await service.wake())).error).toContain('[redacted]');

  const preview = await api.post(`${others[0].path}/prompt-preview`, { promptTemplate: 'Use {{secrets.deploy}}.' });
  expect(preview).toMatchObject({
    prompt: expect.stringContaining('Use [redacted].'),
    warnings: expect.arrayContaining([expect.stringContaining('secrets.deploy')]),
  });
  const places = [...(await everyTable(stack)), ...everyLogFile(stack), ['preview', JSON.stringify(preview)]];
  places.push(...(await everyAnswer(api, { companyId: company.id, issueId: issue.id })));
  for (const each of [agent, ...others, service]) {
    const [{ id: runId }] = await each.runs();
    places.push(await historyOf(stack, each), ...(await everyAnswer(api, { agentId: each.id, runId })));
  }
  places.push(["the server's output", stack.output()]);

  const placesWith = (text) => places.filter(([, content]) => content.includes(text)).map(([place]) => place);
  expect(placesWith('[redacted]')).toEqual(
    expect.arrayContaining([
      'table heartbeat_runs',
      `GET /heartbeat-runs/${run.id}/log`,
      expect.stringMatching(/^file /),
    ]),
  );
  expect([...placesWith(MIDDLE), ...placesWith(token)]).toEqual([]);
});

test('a secret is rotated for the next run, and cannot be deleted while an agent names it', async ({
  api,
  company,
}) => {
  const path = `${company.path}/secrets`;
  const secret = await api.post(path, { name: 'deploy', value: 'the first value' });
  expect((await api.call('POST', path, { name: 'Deploy', value: 'another' })).status).toBe(409);
  const agent = await company.agent({
    config: { env: { DEPLOY: '{{ secrets.deploy }}', OWN: '{{secrets.api_key}}' } },
  });
  const typo = await api.call('PATCH', agent.path, { adapterConfig: { env: { DEPLOY: '{{secrets.depoly}}' } } });
  expect(typo).toMatchObject({
    status: 400,
    body: { error: expect.stringMatching(/secrets\.depoly.*secrets\.deploy/) },
  });

  expect(await api.post(`/secrets/${secret.id}/rotate`, { value: 'the second value' })).toMatchObject({
    latestVersion: 2,
    warnings: [],
  });
  await agent.wake();
  const { env } = await agent.nextRun();
  expect([env.DEPLOY, env.OWN]).toEqual(['the second value', env.PAPERCLIP_API_KEY]);

  expect(await api.call('DELETE', `/secrets/${secret.id}`)).toMatchObject({
    status: 409,
    body: { error: expect.stringContaining(agent.name) },
  });
  const { warnings } = await api.post(`/secrets/${secret.id}/rotate`, { value: '123' });
  expect(warnings).toEqual([expect.stringContaining('not masked')]);
  await api.patch(agent.path, { adapterConfig: { env: { DEPLOY: null } } });
  await api.delete(`/secrets/${secret.id}`);
  expect(await api.get(path)).toEqual([]);
});

test('a draft is previewed and its environment tested, with nothing saved and no model called', async ({
  api,
  company,
}) => {
  const agent = await cliAgent(company, 'claude');
  const issue = await company.issue({ title: 'Mend the ``` fence' });
  const { prompt } = await api.post(`${agent.path}/prompt-preview`, {
    promptTemplate: 'Do {{issue.identifier}}.',
    issueId: issue.id,
  });
  expect(prompt).toMatch(new RegExp(`^Do ${issue.identifier}\\..*\`{4}data\nMend the`, 's'));
  expect(
    (await api.post(`${company.path}/prompt-preview`, { name: 'Ada', adapterType: 'codex_local' })).prompt,
  ).toMatch(/^You are Ada/);

  const check = (draft) => api.post(`${agent.path}/test-environment`, draft);
  expect(await check({})).toMatchObject({ status: 'pass' });
  expect(await check({ adapterConfig: { cwd: '/no/such/folder' } })).toMatchObject({
    status: 'fail',
    checks: [{ code: 'invalid_working_directory' }],
  });
  expect((await agent.read()).adapterConfig).toEqual(agent.created.adapterConfig);
  expect(agent.mock.requests).toEqual([]);
});

test('the adapters and the template variables are listed', async ({ api }) => {
  const adapters = await api.get('/adapters');
  expect(adapters.map(({ type }) => type).sort()).toEqual(['acp', 'claude_local', 'codex_local', 'http', 'process']);
  expect(adapters.find(({ type }) => type === 'claude_local')).toMatchObject({
    capabilities: { resumableSession: true },
    configSchema: { properties: { maxTurnsPerRun: { default: 80 }, timeoutSec: { default: 1800 } } },
  });
  const sensitive = (await api.get('/template-variables')).filter((variable) => variable.sensitive);
  expect(sensitive.map(({ name }) => name)).toEqual(['context', 'credentials.apiKey', 'secrets.<name>']);
});

test("a value whose name suggests a key is masked, and shown only in the agent's configuration", async ({
  api,
  company,
}) => {
  const agent = await company.agent({ config: { command: 'printenv', args: ['ACME_API_KEY'] } });
  await api.patch(agent.path, { adapterConfig: { env: { ACME_API_KEY: { type: 'plain', value: 'typed-in-4471' } } } });
  const run = await company.ended(await agent.wake());

  expect(run.stdoutExcerpt).toBe('[redacted]\n');
  expect(JSON.stringify([run, await api.get(`${company.path}/activity`)])).not.toContain('typed-in-4471');
});

test("the keys of an agent's fallback, and keys inherited from the server, are masked in its comments", async ({
  api,
  company,
}) => {
  const agent = await company.agent();
  const fallback = { adapterType: 'claude_local', adapterConfig: { env: { ACME_API_KEY: 'typed-in-4471' } } };
  await api.patch(agent.path, { runtimeConfig: { fallback } });
  const issue = await agent.assign();
  const run = await agent.nextRun();

  const comment = await run.api.post(`/issues/${issue.id}/comments`, { body: `${INHERITED_KEY} or typed-in-4471` });

  expect(comment.body).toBe('[redacted] or [redacted]');
});
