import { describe, expect } from 'vitest';
import { routes } from '../../api/routes/index.ts';
import { apiAt } from '../support/api.ts';
import { productTest } from '../support/product.ts';

const test = productTest({
  env: { SYSTOLE_SERVER_LOG_LEVEL: 'debug', SYSTOLE_SECRETS_KEY: 'the-secrets-key-of-a-test' },
});

async function scrape({ origin, token }) {
  const response = await fetch(`${origin}/metrics`, { headers: { authorization: `Bearer ${token}` } });
  expect(response.headers.get('content-type')).toBe('text/plain; version=0.0.4; charset=utf-8');
  const samples = [...(await response.text()).matchAll(/^(systole_.*) (\S+)$/gm)];
  return Object.fromEntries(samples.map(([, series, value]) => [series, Number(value)]));
}

describe('metrics', () => {
  test('follow wakes and runs, and deleting the agent lowers no counter', async ({ stack, api, company }) => {
    const before = await scrape(stack);
    const rises = async () =>
      Object.fromEntries(
        Object.entries(await scrape(stack)).map(([series, value]) => [series, value - before[series]]),
      );
    const agent = await company.agent();

    await agent.wake();
    const first = await agent.nextRun();
    await agent.wake({ source: 'automation' });
    await agent.wake({ source: 'automation' });
    expect(await scrape(stack)).toMatchObject({
      systole_runs_running: 1,
      systole_runs_queued: 1,
      'systole_agents{status="running"}': 1,
      'systole_workers{pool=""}': 1,
      'systole_worker_slots{pool=""}': 8,
    });
    await first.finish();
    await (await agent.nextRun()).finish(1);
    await agent.setHeartbeat({ wakeOnAutomation: false });
    await agent.wake({ source: 'automation' });
    const delaysMs = (await agent.runs()).map((run) => Date.parse(run.startedAt) - Date.parse(run.createdAt));
    await api.delete(agent.path);

    expect(await rises()).toMatchObject({
      'systole_wakes_total{source="on_demand",fate="queued"}': 1,
      'systole_wakes_total{source="automation",fate="queued"}': 1,
      'systole_wakes_total{source="automation",fate="coalesced"}': 1,
      'systole_wakes_total{source="automation",fate="skipped"}': 1,
      'systole_wakes_total{source="timer",fate="queued"}': 0,
      'systole_runs_total{outcome="succeeded"}': 1,
      'systole_runs_total{outcome="failed"}': 1,
      'systole_wake_to_start_seconds_bucket{le="0.25"}': delaysMs.filter((ms) => ms <= 250).length,
      'systole_wake_to_start_seconds_bucket{le="+Inf"}': 2,
      systole_wake_to_start_seconds_count: 2,
      systole_wake_to_start_seconds_sum: expect.closeTo((delaysMs[0] + delaysMs[1]) / 1000, 3),
      systole_runs_queued: 0,
    });
  });

  test("give a company's spend and budget, with its name as text", async ({ stack, api, company }) => {
    const agent = await company.agent();
    await api.patch(company.path, { name: 'Say "hi"\n\\ bye', budgetMonthlyCents: 5000 });
    await api.post(`${company.path}/cost-events`, { agentId: agent.id, provider: 'p', model: 'm', costCents: 12.5 });

    const labels = String.raw`{company_id="${company.id}",company="Say \"hi\"\n\\ bye"}`;
    expect(await scrape(stack)).toMatchObject({
      [`systole_month_spend_dollars${labels}`]: 0.125,
      [`systole_month_budget_dollars${labels}`]: 50,
    });
  });
});

test('metrics are for the board, and the OpenAPI document for any token', async ({ stack, api, company }) => {
  const { token } = await api.post(`${(await company.agent()).path}/keys`, { name: 'Key' });
  const statuses = (path) =>
    Promise.all([undefined, token].map(async (each) => (await apiAt(stack.origin, each).call('GET', path)).status));

  expect(await statuses('/metrics')).toEqual([401, 403]);
  expect(await statuses('/openapi.json')).toEqual([401, 200]);
});

describe('the OpenAPI document', () => {
  test('names every route once, and every reference in it resolves', async ({ api }) => {
    const document = await api.get('/openapi.json');

    const operationIds = Object.values(document.paths).flatMap((path) =>
      Object.values(path).map((each) => each.operationId),
    );
    expect(new Set(operationIds).size).toBe(routes.length);
    for (const [, reference] of JSON.stringify(document).matchAll(/"\$ref":"#\/?(.*?)"/g))
      expect(document).toHaveProperty(reference.split('/'));
  });

  test('has a schema for every JSON answer', async ({ api }) => {
    const { paths } = await api.get('/openapi.json');

    expect(
      Object.keys(paths).filter((path) => /"responses":.*"schema":\{\}/.test(JSON.stringify(paths[path]))),
    ).toEqual([]);
    expect(Object.keys(paths['/companies/{companyId}/events/ws'].get.responses)).toContain('101');
    expect(paths['/companies/{companyId}/costs/by-day'].get.responses[200].content).toHaveProperty('text/csv');
  });

  test('asks for a token exactly where the server does', async ({ stack, api }) => {
    const { paths } = await api.get('/openapi.json');

    for (const [path, operations] of Object.entries(paths)) {
      for (const [method, { security, responses }] of Object.entries(operations)) {
        const { status } = await apiAt(stack.origin).call(method.toUpperCase(), path.replace(/\{\w+\}/g, 'x'));
        expect(responses, `${method} ${path}`).toHaveProperty(String(status));
        expect(status === 401, `${method} ${path}`).toBe(security.length > 0);
      }
    }
  });
});

test("the server's log is JSON lines, with no credential in them", async ({ stack, api, company }) => {
  const secret = await api.post(`${company.path}/secrets`, { name: 'Key', value: 'a-very-secret-value' });
  const agent = await company.agent({ config: { env: { KEY: { type: 'secret_ref', secretId: secret.id } } } });
  await agent.wake();
  const run = await agent.nextRun();
  await run.print(run.env.KEY, 'stderr');
  await run.finish(1);

  // The greeting is not part of the log: it goes to standard error, indented.
  const lines = stack
    .output()
    .split('\n')
    .filter((line) => /^\S/.test(line));
  for (const line of lines)
    expect(Object.keys(JSON.parse(line))).toEqual(expect.arrayContaining(['level', 'time', 'msg']));
  const databasePassword = new URL(stack.instance().databaseUrl).password;
  for (const credential of [run.env.KEY, run.env.PAPERCLIP_API_KEY, stack.token, databasePassword, 'the-secrets-key'])
    expect(stack.output()).not.toContain(credential);
});
