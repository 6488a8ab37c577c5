import { randomUUID } from 'node:crypto';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, onTestFinished, vi } from 'vitest';
import { SYSTEM } from '../../core/actor.ts';
import { NO_AMOUNTS } from '../../core/costs/usage.ts';
import { connectDatabase } from '../../prisma/client.ts';
import { changeCompany } from '../../services/base/change.ts';
import { bookRunUsage } from '../../services/records/costs/book.ts';
import { startProvider } from '../gateway/support.ts';
import { apiAt } from '../support/api.ts';
import { openCompany, productTest } from '../support/product.ts';
import { until } from '../support/until.ts';
import { asClaude, meteredAgent, spend, standing } from './support.ts';

const folder = mkdtempSync(join(tmpdir(), 'systole-prices-'));
const pricesFile = join(folder, 'prices.json');
writeFileSync(pricesFile, '\uFEFF{"House-Model": {"input": 1, "output": 20}}');
afterAll(() => rmSync(folder, { recursive: true }));

const test = productTest({ env: { SYSTOLE_PRICES_FILE: pricesFile } });

test("an agent's cost is tied to its run, its issue and that issue's project and goal", async ({ api, company }) => {
  const goal = await api.post(`${company.path}/goals`, { title: 'Grow' });
  const project = await api.post(`${company.path}/projects`, { name: 'Site' });
  const agent = await company.agent();
  const issue = await agent.assign({ projectId: project.id, goalId: goal.id });
  const run = await agent.nextRun();

  const event = await spend(run.api, company, agent, 1.5, { inputTokens: 10, outputTokens: 5 });

  expect(event).toMatchObject({ heartbeatRunId: run.id, issueId: issue.id, projectId: project.id, goalId: goal.id });
  expect(await api.get(`${company.path}/cost-events?runId=${run.id}`)).toEqual([event]);
  expect(await api.get(`${agent.path}/runtime-state`)).toMatchObject({ totalInputTokens: 10, totalCostCents: 1.5 });
  expect(await api.get(`${company.path}/costs/by-project`)).toMatchObject([{ projectName: 'Site', costCents: 1.5 }]);
  expect(await api.get(`${company.path}/costs/by-issue`)).toMatchObject([
    { issueIdentifier: issue.identifier, issueTitle: issue.title, costCents: 1.5 },
  ]);
});

test('an agent reports only its own costs, and cannot give them another date than today', async ({
  stack,
  api,
  company,
}) => {
  const [agent, colleague] = [await company.agent(), await company.agent()];
  const own = apiAt(stack.origin, (await api.post(`${agent.path}/keys`, { name: 'key' })).token);

  await expect(spend(own, company, colleague, 1)).rejects.toThrow('403');
  await expect(own.patch(`${agent.path}/budgets`, { budgetMonthlyCents: 0 })).rejects.toThrow('403');
  await expect(own.patch(`${company.path}/budgets`, { budgetMonthlyCents: 0 })).rejects.toThrow('403');
  for (const occurredAt of ['2020-01-01', '2999-01-01']) await spend(own, company, agent, 2, { occurredAt });
  await spend(api, company, agent, 100, { occurredAt: '2020-01-01' });

  expect((await agent.read()).spentMonthlyCents).toBe(4);
});

test('a bad cost or period is refused by the name of its field, and books nothing', async ({ stack, api, company }) => {
  const agent = await company.agent();
  const other = await openCompany(stack);
  const mistakes = [
    { costCents: -1 },
    { costCents: 1e300 },
    { costCents: undefined },
    { outputTokens: 1.5 },
    { model: ' ' },
    { occurredAt: '14/03/2026' },
    { agentId: randomUUID() },
    { issueId: (await other.issue()).id },
  ];

  for (const fields of mistakes)
    await expect(spend(api, company, agent, 1, fields)).rejects.toThrow(`400 {"error":"${Object.keys(fields)}`);
  await expect(api.get(`${company.path}/costs/by-day?from=2026-02-01&to=2026-01-01`)).rejects.toThrow('400');
  expect(await api.get(`${company.path}/costs/summary`)).toMatchObject({ spendCents: 0, eventCount: 0 });
});

test('fractions of a cent add up exactly, an idempotency key is booked once, and the list is paged', async ({
  api,
  company,
}) => {
  const agent = await company.agent();
  const keys = Array.from({ length: 30 }, (_, index) => `call-${index % 10}`);

  const events = await Promise.all(keys.map((idempotencyKey) => spend(api, company, agent, 0.1, { idempotencyKey })));

  expect((await api.get(company.path)).spentMonthlyCents).toBe(1);
  const first = await api.call('GET', `${company.path}/cost-events?limit=6`);
  const rest = await api.get(first.headers.get('link').match(/\/api(.*)>/)[1]);
  expect([...first.body, ...rest].map(({ id }) => id).sort()).toEqual([...new Set(events.map(({ id }) => id))].sort());
});

test('reports count a period to the millisecond, and a date without a time as the whole day', async ({
  api,
  company,
}) => {
  const agent = await company.agent();
  const times = ['01-30T23:59:59.999', '01-31T00:00:00', '01-31T12:00:00', '02-01T23:59:59.999', '02-02T00:00:00'];
  for (const [index, time] of times.entries())
    await spend(api, company, agent, 10 ** index, { occurredAt: `2024-${time}Z` });
  const periods = {
    '': 11_111,
    'from=2024-01-31&to=2024-02-01': 1110,
    'from=2024-01-30T23:59:59.999Z&to=2024-02-02T00:00:00Z': 11_111,
    'from=2024-01-31T00:00:00.001Z&to=2024-02-01T23:59:59.998Z': 100,
    'from=2024-01-31T14:00:00%2B02:00&to=2024-01-31T12:00:00Z': 100,
    'to=2024-01-30': 1,
  };

  for (const [period, cents] of Object.entries(periods)) {
    expect((await api.get(`${company.path}/costs/summary?${period}`)).spendCents, period).toBe(cents);
    for (const by of ['agent', 'project', 'issue', 'model'])
      expect(await api.get(`${company.path}/costs/by-${by}?${period}`), period).toMatchObject([{ costCents: cents }]);
  }
  expect(await api.get(`${company.path}/costs/by-day?from=2024-01-31T06:00:00Z&to=2024-02-01`)).toMatchObject([
    { date: '2024-01-31', costCents: 100 },
    { date: '2024-02-01', costCents: 1000 },
  ]);
});

test("a deleted agent's spend stays, and names stay text in a spreadsheet", async ({ api, company }) => {
  const [gone, sly] = [await company.agent(), await company.agent({ name: '=1+1;"é",\n@x' })];
  await spend(api, company, gone, 1);
  await spend(api, company, sly, 2.25, { provider: '-2', model: '+cmd' });
  await api.delete(gone.path);

  const byAgent = await api.call('GET', `${company.path}/costs/by-agent?format=CSV`);

  expect(byAgent.headers.get('content-type')).toBe('text/csv; charset=utf-8');
  expect(byAgent.body.split('\r\n').slice(1)).toEqual([
    `"${sly.id}","'=1+1;""é"",\n@x","idle",2.25,0,0,0,0,0,0,0,1`,
    `"${gone.id}",,,1,0,0,0,0,0,0,0,1`,
    '',
  ]);
  expect(await api.get(`${company.path}/costs/by-model?format=csv&limit=1`)).toMatch(/\r\n"'-2","'\+cmd",2.25,.*\r\n$/);
  expect(await api.get(`${company.path}/costs/summary?format=csv`)).toContain(`"${company.id}",3.25,`);
  expect((await api.get(company.path)).spentMonthlyCents).toBe(3.25);
});

test("a run is estimated at the operator's price until its reported cost replaces that", async ({ api, company }) => {
  const agent = await meteredAgent(company);
  const byModel = () => api.get(`${company.path}/costs/by-model`);
  await agent.wake();
  const run = await asClaude(await agent.nextRun(), 'house-model');

  await run.reply(5000);
  await expect.poll(byModel).toMatchObject([{ model: 'house-model', costCents: 10, estimatedCents: 10 }]);
  await run.succeed(0.07);

  expect(await byModel()).toMatchObject([{ costCents: 7, estimatedCents: 0, outputTokens: 5000, eventCount: 1 }]);
  expect((await agent.read()).spentMonthlyCents).toBe(7);
});

test('a cost with no price is unknown, and the dashboard warns that no budget limits it', async ({ api, company }) => {
  const agent = await meteredAgent(company, { budgetMonthlyCents: 1 });
  const unpriced = async () => (await api.get(`${company.path}/dashboard`)).costs.unpricedAgents;
  await agent.wake();
  const first = await asClaude(await agent.nextRun(), 'mystery');
  await first.reply(1e6);

  expect((await first.succeed()).usageJson).toMatchObject({ costUsd: null, costBasis: 'unknown' });
  expect(await api.get(`${company.path}/cost-events`)).toMatchObject([{ costCents: null, costBasis: 'unknown' }]);
  expect(await api.get(`${company.path}/costs/by-agent`)).toMatchObject([{ costCents: 0, unpricedTokens: 1e6 }]);
  expect(await unpriced()).toMatchObject([{ agentId: agent.id, message: expect.stringContaining('mystery') }]);

  await agent.wake();
  await (await asClaude(await agent.nextRun())).reply(10);
  await expect.poll(unpriced).toEqual([]);
});

test('a run that spans the end of a month is booked partly to each month', async ({ stack, api, company }) => {
  const db = connectDatabase(stack.instance().databaseUrl, console.error);
  onTestFinished(() => db.$disconnect().finally(() => vi.useRealTimers()));
  const agent = await company.agent({ budgetMonthlyCents: 100 });
  const run = { id: randomUUID(), agentId: agent.id, issueId: null };
  function book(now: string, origin: string, costUsd: number, costBasis: string) {
    vi.setSystemTime(now);
    const usage = { ...NO_AMOUNTS, provider: 'p', model: 'm', costUsd, costBasis };
    const services = { db, outbox: { deliver() {} } };
    return changeCompany(services, SYSTEM, company.id, (change) => bookRunUsage(change, run, origin, usage));
  }
  const byDay = () => api.get(`${company.path}/costs/by-day`);

  await book('2024-02-29T23:58:00Z', 'assessment', 0.01, 'reported');
  await book('2024-02-29T23:59:59.999Z', 'run', 0.7, 'estimated');
  for (const _repeat of [1, 2]) await book('2024-03-01T00:00:00Z', 'run', 1.4, 'estimated');

  expect(await byDay()).toMatchObject([
    { date: '2024-02-29', costCents: 71, estimatedCents: 70, assessmentCents: 1 },
    { date: '2024-03-01', costCents: 70, estimatedCents: 70, assessmentCents: 0 },
  ]);
  expect(await api.get(`${company.path}/alerts`)).toEqual([]);

  await book('2024-03-01T00:01:00Z', 'run', 0.6, 'reported');
  expect(await byDay()).toMatchObject([
    { costCents: 61, estimatedCents: 0 },
    { costCents: 0, estimatedCents: 0 },
  ]);
});

test('the dashboard counts agents, tasks, spend, approvals and runs', async ({ api, company }) => {
  const [idle, running, paused, failing] = await Promise.all([1, 2, 3, 4].map(() => company.agent()));
  await api.post(`${paused.path}/pause`);
  await Promise.all([idle, running, failing].map((agent) => agent.wake()));
  await Promise.all([(await idle.nextRun()).finish(), running.nextRun(), (await failing.nextRun()).finish(1)]);
  for (const status of ['backlog', 'todo', 'blocked', 'done', 'cancelled']) await company.issue({ status });
  await api.post(`${company.path}/approvals`, { type: 'request_board_approval', payload: {} });
  await api.patch(`${company.path}/budgets`, { budgetMonthlyCents: 200 });
  await spend(api, company, idle, 25);

  const { runActivity, ...counts } = await api.get(`${company.path}/dashboard`);

  expect(counts).toMatchObject({
    agents: { active: 1, running: 1, paused: 1, error: 1 },
    tasks: { open: 3, inProgress: 0, blocked: 1, done: 1 },
    costs: { monthSpendCents: 25, monthBudgetCents: 200, monthUtilizationPercent: 12.5 },
    pendingApprovals: 1,
  });
  expect(runActivity.map(({ total }) => total)).toEqual([...Array(13).fill(0), 3]);
  expect(runActivity.at(-1)).toMatchObject({ date: new Date().toISOString().slice(0, 10), succeeded: 1, failed: 1 });
});

describe('a voided cost', () => {
  test('leaves every total, frees what it stopped, and is not booked again', async ({ api, company }) => {
    await api.patch(company.path, { budgetMonthlyCents: 500, budgetDailyCents: 400 });
    const [agent, colleague] = [await company.agent({ budgetMonthlyCents: 100 }), await company.agent()];
    const issue = await company.issue({ budgetCents: 100 });
    const mistake = { issueId: issue.id, outputTokens: 9, idempotencyKey: 'once' };
    await spend(api, company, agent, 5, { issueId: issue.id });
    const event = await spend(api, company, agent, 1e9, mistake);
    const path = `${company.path}/cost-events/${event.id}`;
    expect(await standing(colleague)).toEqual(['paused', 'budget', 0]);

    await api.delete(path);
    await api.delete(path);
    await spend(api, company, agent, 1e9, mistake);

    expect([await standing(agent), await standing(colleague)]).toEqual([
      ['idle', null, 5],
      ['idle', null, 0],
    ]);
    expect(await api.get(`${company.path}/costs/summary`)).toMatchObject({
      spendCents: 5,
      outputTokens: 0,
      eventCount: 1,
    });
    expect(await api.get(`${company.path}/cost-events`)).toMatchObject([{ costCents: 5 }]);
    expect((await api.get(`/issues/${issue.id}`)).costCents).toBe(5);
    expect(await api.get(`${company.path}/attention`)).toEqual([]);
    expect(await api.get(`${company.path}/activity?entityId=${event.id}`)).toMatchObject([
      { action: 'cost.voided', details: { costCents: 1e9 } },
      { action: 'cost.reported' },
    ]);
    expect((await api.call('DELETE', `${company.path}/cost-events/nothing`)).status).toBe(404);

    await spend(api, company, agent, 95);
    const alerts = await company.alerts('budget_exhausted');
    expect(alerts.filter(({ agentId }) => agentId === agent.id)).toMatchObject([{ acknowledgedAt: null }, {}]);
  });

  test('cannot be one that a run still adds to, and an agent cannot void its own', async ({ api, company }) => {
    const agent = await meteredAgent(company);
    await agent.wake();
    const run = await asClaude(await agent.nextRun());
    await run.reply(1000);
    const [metered] = await until('the cost', async () => {
      const events = await api.get(`${company.path}/cost-events`);
      return events.length > 0 && events;
    });
    const posted = await spend(run.api, company, agent, 2);
    expect((await company.run(run)).costCents).toBe(3);

    expect((await api.call('DELETE', `${company.path}/cost-events/${metered.id}`)).status).toBe(409);
    expect((await run.api.call('DELETE', `${company.path}/cost-events/${posted.id}`)).status).toBe(403);
  });
});

test("an idempotency key belongs to its sender, so an agent cannot use up the board's", async ({ api, company }) => {
  const agent = await company.agent();
  await agent.wake();
  await spend((await agent.nextRun()).api, company, agent, 0, { idempotencyKey: 'invoice 7' });

  await spend(api, company, agent, 40, { idempotencyKey: 'invoice 7' });

  expect((await agent.read()).spentMonthlyCents).toBe(40);
});

test('for a day after an HTTP run has closed, its token reports cost and does nothing else', async ({
  api,
  company,
  stack,
}) => {
  const service = await startProvider();
  service.answer = ({ response }) => response.end();
  const agent = await company.agent({ adapterType: 'http', config: { url: service.url } });
  for (let count = 0; count < 3; count++) await company.ended(await agent.wake());
  const [late, tooLate] = service.requests.map(({ body: { runId, context } }) => ({
    runId,
    api: apiAt(stack.origin, context.apiKey),
  }));
  const complete = async ({ api, runId }, costUsd?: number) =>
    (await api.call('POST', `/heartbeat-runs/${runId}/complete`, { status: 'failed', costUsd })).status;
  await stack.sql(`UPDATE heartbeat_runs SET closed_at = now() - interval '25 hours' WHERE id = $1`, [tooLate.runId]);

  await spend(late.api, company, agent, 100);
  expect([await complete(late), await complete(late, 5), await complete(tooLate, 5)]).toEqual([401, 200, 401]);

  expect(await api.get(`/heartbeat-runs/${late.runId}`)).toMatchObject({ status: 'succeeded', costCents: 500 });
  expect((await late.api.call('GET', `${company.path}/cost-events`)).status).toBe(401);
  await expect(spend(tooLate.api, company, agent, 1)).rejects.toThrow('401');
});
