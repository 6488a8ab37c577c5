import { once } from 'node:events';
import { request } from 'node:http';
import { describe, expect } from 'vitest';
import { heldFor, standing } from '../budgets/support.ts';
import { productTest } from '../support/product.ts';
import { until } from '../support/until.ts';
import { ask, closeStream, frame, gatewayTo, KEY, openStream, startProvider, statusOf } from './support.ts';

const test = productTest({ env: { ANTHROPIC_API_KEY: KEY } }).extend('through', async ({ api, company }) => {
  const provider = await startProvider();
  /** A running run of a new agent that uses the gateway. */
  async function run({ kind = 'anthropic', heartbeat = {}, issue = undefined as object, ...fields } = {}) {
    const gateway = await gatewayTo(api, company, provider.url, kind);
    const agent = await company.agent({ runtimeConfig: { gateway, heartbeat }, ...fields });
    await (issue ? agent.assign(issue) : agent.wake());
    return Object.assign(await agent.nextRun(), { agent });
  }
  return { provider, run, costs: () => api.get(`${company.path}/cost-events`) };
});

const STOPPED = { status: 'cancelled', errorCode: 'budget_blocked' };

describe('a request', () => {
  test('reaches the provider with the key, streams back as it comes, and is booked', async ({ through, company }) => {
    const { provider } = through;
    provider.answer = ({ response }) =>
      openStream(
        response,
        { input_tokens: 5000 },
        { 'anthropic-ratelimit-tokens-remaining': '7', 'set-cookie': 'a=b' },
      );
    const run = await through.run({
      config: { env: { ANTHROPIC_BASE_URL: provider.url, COPY: '{{secrets.provider}}' } },
    });
    expect(JSON.stringify([run.env, run.context])).not.toContain(KEY);

    const answer = await ask(run, {}, { path: '/v1/messages?beta=true' });
    const reader = answer.body.pipeThrough(new TextDecoderStream()).getReader();
    expect((await reader.read()).value).toContain('message_start');
    closeStream(provider.requests[0].response, 2000);
    while (!(await reader.read()).done);

    expect(provider.requests).toMatchObject([
      { path: '/v1/messages?beta=true', headers: { 'x-api-key': KEY, 'anthropic-version': '2023-06-01' } },
    ]);
    expect(JSON.stringify(provider.requests[0].headers)).not.toContain(run.context.apiKey);
    expect([answer.headers.get('anthropic-ratelimit-tokens-remaining'), answer.headers.get('set-cookie')]).toEqual([
      '7',
      null,
    ]);
    expect(await through.costs()).toMatchObject([
      { origin: 'gateway', heartbeatRunId: run.id, costCents: 3, inputTokens: 5000, isUsageEstimated: false },
    ]);
    expect(await company.run(run)).toMatchObject({ costCents: 3, isPriceGuessed: false });
  });

  test('for a chat stream gets its usage without showing it to an agent that did not ask', async ({ through }) => {
    const said = frame({ choices: [{ delta: { content: 'Hi' } }] });
    const usage = frame({ choices: [], usage: { prompt_tokens: 0, completion_tokens: 1000 } });
    through.provider.answer = ({ response, body }) =>
      response
        .writeHead(200, { 'content-type': 'text/event-stream' })
        .end(`${said}${body.stream_options ? usage : ''}data: [DONE]\n\n`);
    const run = await through.run({ kind: 'openai' });
    const chat = async (fields) => (await ask(run, fields, { path: '/chat/completions' })).text();

    expect(await chat({})).toBe(`${said}data: [DONE]\n\n`);
    expect(await chat({ stream_options: { include_usage: true } })).toContain(usage);
    expect(through.provider.requests[0]).toMatchObject({
      path: '/v1/chat/completions',
      headers: { authorization: `Bearer ${KEY}` },
    });
    expect(await through.costs()).toMatchObject([{ costCents: 1 }, { costCents: 1 }]);
  });

  test('that is not streamed is booked, and a count of tokens is free', async ({ through, api, company }) => {
    through.provider.answer = ({ response }) => response.end(JSON.stringify({ usage: { output_tokens: 1000 } }));
    const run = await through.run();

    expect(await statusOf(run, {}, { path: '/v1/messages/count_tokens' })).toBe(200);
    expect(await statusOf(run, { stream: false, model: 'claude-sonnet-9-9' })).toBe(200);

    expect(await through.costs()).toMatchObject([{ costCents: 1, isPriceGuessed: true }]);
    expect(await company.run(run)).toMatchObject({ isPriceGuessed: true });
    expect((await api.get(`${company.path}/dashboard`)).costs.guessedPriceAgents).toMatchObject([
      { model: 'claude-sonnet-9-9' },
    ]);
  });

  test("that fails costs nothing, and the provider's error passes without the key", async ({ through, stack }) => {
    const { provider } = through;
    const run = await through.run();

    provider.answer = ({ response }) => response.writeHead(429, { 'retry-after': '9' }).end(`Slow down, ${KEY}`);
    const limited = await ask(run);
    expect([limited.status, limited.headers.get('retry-after'), await limited.text()]).toEqual([
      429,
      '9',
      'Slow down, [redacted]',
    ]);

    provider.answer = ({ response }) => response.writeHead(307, { location: `${provider.url}/elsewhere` }).end();
    expect([await statusOf(run), provider.requests.length]).toEqual([502, 2]);

    await provider.close();
    const unreachable = await ask(run);
    expect([unreachable.status, await unreachable.json()]).toMatchObject([
      502,
      { type: 'error', error: { code: 'provider_unavailable' } },
    ]);
    expect([
      await through.costs(),
      await stack.sql('SELECT FROM cost_reservations WHERE run_id = $1', [run.id]),
    ]).toEqual([[], []]);
  });

  test('whose reply is cut off, by the provider or by the agent, is booked at an estimate', async ({ through }) => {
    const { provider } = through;
    provider.answer = ({ response }) => openStream(response, { input_tokens: 50_000 });
    const run = await through.run();

    const broken = await ask(run);
    provider.requests[0].response.socket.destroySoon();
    await expect(broken.text()).rejects.toThrow();

    const leaving = new AbortController();
    await ask(run, {}, { signal: leaving.signal });
    leaving.abort();
    await once(provider.requests[1].response, 'close');

    const estimate = { inputTokens: 50_000, isUsageEstimated: true };
    await expect.poll(through.costs).toMatchObject([estimate, estimate]);
  });

  test("needs an open run's token, its agent's provider, a served route and a body that fits", async ({
    through,
    api,
    stack,
    company,
  }) => {
    const run = await through.run();
    const { token: agentKey } = await api.post(`${run.agent.path}/keys`, { name: 'laptop' });
    const withToken = (ANTHROPIC_API_KEY: string) => statusOf({ ...run, env: { ...run.env, ANTHROPIC_API_KEY } });
    const other = { OPENAI_BASE_URL: `${stack.origin}/api/gateway/openai/v1`, OPENAI_API_KEY: run.context.apiKey };

    expect([await withToken(stack.token), await withToken(agentKey), await withToken(KEY)]).toEqual([401, 401, 401]);
    expect(await statusOf({ ...run, env: other }, {}, { path: '/responses' })).toBe(403);
    for (const path of ['/v1/messages/batches', '/v1/files', '/v1/messages/../../v1/models'])
      expect(await statusOf(run, {}, { path })).toBe(404);
    const deep = `{"model": "m", "messages": ${'['.repeat(10_000)}${']'.repeat(10_000)}}`;
    for (const body of ['not JSON', deep]) expect(await statusOf(run, {}, { body })).toBe(400);

    // No byte of this body is ever sent.
    const headers = { 'x-api-key': run.context.apiKey, 'content-length': 33 * 2 ** 20 };
    const large = request(`${stack.origin}/api/gateway/anthropic/v1/messages`, { method: 'POST', headers });
    large.on('error', () => {}).flushHeaders();
    expect((await once(large, 'response'))[0].statusCode).toBe(413);
    large.destroy();

    await run.finish();
    expect(await statusOf({ ...run, env: { ...run.env, ANTHROPIC_BASE_URL: run.context.gateway.baseUrl } })).toBe(401);
    expect([through.provider.requests, (await company.run(run)).costCents]).toEqual([[], 0]);
  });
});

describe('a limit', () => {
  test('makes a request wait, then shortens it, and then counts as spent until it is raised', async ({
    through,
    api,
    company,
    stack,
  }) => {
    const { provider } = through;
    await api.patch(company.path, { budgetMonthlyCents: 17 });
    const [one, other] = [await through.run(), await through.run()];
    const answerInFull = provider.answer;
    provider.answer = ({ response }) => openStream(response);

    const first = await ask(one);
    provider.answer = answerInFull;
    const second = statusOf(other);
    // A later request that fits passes the waiting one.
    expect(await statusOf(other, { max_tokens: 1000 })).toBe(200);
    closeStream(provider.requests[0].response, 9000);
    await Promise.all([first.text(), second]);

    expect(provider.requests.map(({ body }) => body.max_tokens)).toEqual([10_000, 1000, expect.closeTo(6980, -2)]);
    expect(await statusOf(one)).toBe(402);
    expect([await one.ended(), await other.ended()]).toMatchObject([STOPPED, STOPPED]);
    expect((await api.get(company.path)).spentMonthlyCents).toBeLessThan(17);
    expect((await standing(other.agent)).slice(0, 2)).toEqual(['paused', 'budget']);
    expect((await api.call('POST', `${one.agent.path}/resume`)).status).toBe(409);
    expect(await company.alerts('budget_exhausted')).toMatchObject([
      { message: expect.stringContaining('The rest cannot pay') },
    ]);

    await api.patch(company.path, { budgetMonthlyCents: 50 });
    expect(await statusOf(await one.agent.nextRun())).toBe(200);
    expect(await stack.sql('SELECT FROM spent_limits WHERE company_id = $1', [company.id])).toEqual([]);
  });

  test.for([
    ['daily_budget', { company: { budgetDailyCents: 13 } }],
    ['issue_budget', { parent: { budgetCents: 13 } }],
    ['daily_cap', { heartbeat: { maxDailyCostCents: 13 } }],
    ['daily_cap', { heartbeat: { maxDailyTokens: 13_000 } }],
    [undefined, { heartbeat: { maxRunCostCents: 13 } }],
    [undefined, { heartbeat: { maxRunTokens: 13_000 } }],
  ])('of any kind holds against parallel requests: %j', async ([hold, given], { through, api, company }) => {
    await api.patch(company.path, given.company ?? {});
    const parent = await company.issue(given.parent);
    const run = await through.run({ heartbeat: given.heartbeat, issue: { parentId: parent.id } });

    const statuses = await Promise.all([1, 2, 3].map(() => statusOf(run).catch(() => 402)));

    expect(statuses.toSorted()).toEqual([200, 402, 402]);
    expect(await run.ended()).toMatchObject({ ...STOPPED, costCents: 10 });
    expect((await run.agent.read()).status).toBe('idle');
    if (hold) await heldFor(company, await run.agent.wake({ payload: { issueId: run.context.issueId } }), hold);
  });

  test('in money warns of a model with no price, when the agent is saved and when it runs', async ({
    through,
    company,
  }) => {
    const cli = await company.agent({ adapterType: 'claude_local', config: { model: 'house' }, budgetMonthlyCents: 1 });
    expect(cli.created.warnings).toEqual([expect.stringContaining('The price of house is unknown')]);
    expect((await company.agent({ adapterType: 'claude_local', config: { model: 'house' } })).created.warnings).toEqual(
      [],
    );

    const run = await through.run({ budgetMonthlyCents: 1 });
    expect([await statusOf(run, { model: 'house' }), await statusOf(run, { model: 'house' })]).toEqual([200, 200]);

    expect((await through.costs())[0]).toMatchObject({ costCents: null, outputTokens: 10_000 });
    expect(await company.alerts('needs_attention')).toMatchObject([{ agentId: run.agent.id }]);
  });

  test("keeps a deleted agent's last reply in the company's total", async ({ through, api, company }) => {
    through.provider.answer = ({ response }) => openStream(response);
    const run = await through.run();
    const answer = await ask(run, {}, {});
    await api.delete(run.agent.path);

    closeStream(through.provider.requests[0].response, 4000);
    await answer.text().catch(() => {});

    await until('the cost', async () => (await api.get(company.path)).spentMonthlyCents > 0);
  });
});

test('the settings are checked when they are saved, and keep their secret from deletion', async ({ api, company }) => {
  const gateway = await gatewayTo(api, company, 'http://127.0.0.1:9');
  const save = (changes) =>
    api.call('POST', `${company.path}/agents`, { name: 'A', runtimeConfig: { gateway: { ...gateway, ...changes } } });

  for (const [field, changes] of [
    ['provider', { provider: 'acme' }],
    ['apiKey', { apiKey: KEY }],
    ['apiKey', { apiKey: '{{secrets.other}}' }],
    ['apiKey', { apiKey: null, baseUrl: null }],
    ['baseUrl', { baseUrl: 'https://me:secret@models.test' }],
  ]) {
    const { status, body } = await save(changes);
    expect([status, body.error]).toEqual([400, expect.stringContaining(`runtimeConfig.gateway.${field}`)]);
    expect(body.error).not.toContain(KEY);
  }
  expect((await save({ provider: ' Anthropic ' })).status).toBe(201);
  const [secret] = await api.get(`${company.path}/secrets`);
  expect((await api.call('DELETE', `/secrets/${secret.id}`)).body.code).toBe('secret_in_use');
});
