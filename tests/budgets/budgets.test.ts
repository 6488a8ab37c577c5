import { once } from 'node:events';
import { createServer } from 'node:http';
import { describe, expect, onTestFinished } from 'vitest';
import { startOfNextUtcDay } from '../../core/time.ts';
import { productTest } from '../support/product.ts';
import { until } from '../support/until.ts';
import { asClaude, heldFor, meteredAgent, passTime, spend, standing } from './support.ts';

const test = productTest();

const STOPPED = { status: 'cancelled', errorCode: 'budget_blocked' };

describe('a monthly budget', () => {
  test('at 80% warns once, and tells the agent to do only critical work', async ({ api, company }) => {
    const agent = await company.agent({ budgetMonthlyCents: 100 });
    await agent.wake();
    const run = await agent.nextRun();
    const budget = async () => (await run.api.get('/agents/me')).budget;

    await spend(run.api, company, agent, 79.9999);
    expect(await budget()).toMatchObject({ criticalOnly: false });
    for (const cents of [0.0001, 5]) await spend(run.api, company, agent, cents);

    expect(await budget()).toEqual({ criticalOnly: true, utilizationPercent: 85 });
    expect(await api.get(`${company.path}/alerts`)).toMatchObject([{ kind: 'budget_warning', agentId: agent.id }]);
    expect(run.isAlive()).toBe(true);
  });

  test('of a company also changes the prompt and the queue at 80%', async ({ api, company }) => {
    await api.patch(`${company.path}/budgets`, { budgetMonthlyCents: 100 });
    const agent = await meteredAgent(company, { heartbeat: { wakeOnAssignment: false } });
    const [urgent] = [await agent.assign({ priority: 'high' }), await agent.assign({ priority: 'medium' })];

    await spend(api, company, await company.agent(), 80);

    expect(JSON.stringify(await api.post(`${agent.path}/prompt-preview`))).toContain('80% of your budget');
    const queue = await api.get(`${agent.path}/queue`);
    expect(queue.filter(({ passedOverReason }) => !passedOverReason)).toMatchObject([{ issueId: urgent.id }]);
  });

  test('at 100% stops the run, and raising it above the spend starts everything that waited', async ({
    api,
    company,
  }) => {
    const agent = await company.agent({ budgetMonthlyCents: 100 });
    await agent.wake({ reason: 'first' });
    const run = await agent.nextRun();
    const queued = await agent.wake({ reason: 'second', payload: { taskKey: 'other' } });

    await spend(run.api, company, agent, 120);

    expect(await run.ended()).toMatchObject(STOPPED);
    expect(await standing(agent)).toEqual(['paused', 'budget', 120]);
    await heldFor(company, queued, 'budget');
    await expect(agent.wake()).rejects.toThrow('409');
    await expect(api.post(`${agent.path}/resume`)).rejects.toThrow('409');
    await agent.assign();
    expect(await api.patch(`${agent.path}/budgets`, { budgetMonthlyCents: 120 })).toMatchObject({ status: 'paused' });
    expect(agent.started).toHaveLength(1);

    agent.onRun = (next) => next.finish();
    await api.patch(`${agent.path}/budgets`, { budgetMonthlyCents: 1000 });

    await expect
      .poll(() => agent.started.slice(1, 4).map(({ context }) => context.wakes[0].reason))
      .toEqual(['second', 'first', 'issue_assigned']);
    expect(await api.get(`${company.path}/alerts?acknowledged=false`)).toEqual([]);
  });

  test('can be lowered in a patch that also sets a status, and a raise does not end a manual pause', async ({
    api,
    company,
  }) => {
    const agent = await company.agent();
    await spend(api, company, agent, 30);

    await api.patch(agent.path, { status: 'active', budgetMonthlyCents: 30 });
    expect(await standing(agent)).toEqual(['paused', 'budget', 30]);
    await api.patch(agent.path, { status: 'paused' });
    await api.patch(agent.path, { budgetMonthlyCents: 100 });

    expect(await standing(agent)).toEqual(['paused', 'manual', 30]);
  });

  test('lowered below the spend, stops the run at once', async ({ api, company }) => {
    const agent = await company.agent();
    await agent.wake();
    const run = await agent.nextRun();
    await spend(run.api, company, agent, 30);

    await api.patch(`${agent.path}/budgets`, { budgetMonthlyCents: 30 });

    expect(await run.ended()).toMatchObject(STOPPED);
  });

  test('of a company pauses every active agent, and a raise resumes only the agents that it paused', async ({
    api,
    company,
  }) => {
    await api.patch(`${company.path}/budgets`, { budgetMonthlyCents: 100 });
    const [bystander, resting] = [await company.agent(), await company.agent()];
    const spender = await company.agent({ budgetMonthlyCents: 50 });
    await api.post(`${resting.path}/pause`);
    await bystander.wake();
    const run = await bystander.nextRun();

    await spend(api, company, spender, 100);
    const newcomer = await company.agent();
    const reasons = () =>
      Promise.all([bystander, resting, spender, newcomer].map(async (agent) => (await agent.read()).pauseReason));

    expect(await run.ended()).toMatchObject(STOPPED);
    expect(await reasons()).toEqual(['budget', 'manual', 'budget', 'budget']);
    expect((await company.alerts('budget_exhausted')).map(({ agentId }) => agentId)).toEqual([null, spender.id]);
    await api.patch(`${company.path}/budgets`, { budgetMonthlyCents: 0 });
    expect(await reasons()).toEqual([null, 'manual', 'budget', null]);
  });

  test('restarts in a new month, but a paused agent stays paused until the board acts', async ({
    stack,
    api,
    company,
  }) => {
    await api.patch(`${company.path}/budgets`, { budgetMonthlyCents: 1000 });
    const [agent, raised] = await Promise.all([1, 2].map(() => company.agent({ budgetMonthlyCents: 100 })));
    for (const spender of [agent, raised]) await spend(api, company, spender, 100);

    await passTime(stack, company, '1 month');
    await api.patch(`${company.path}/budgets`, { budgetMonthlyCents: 2000 });
    await api.patch(`${raised.path}/budgets`, { budgetMonthlyCents: 200 });

    expect(await standing(raised)).toEqual(['idle', null, 0]);
    expect(await standing(agent)).toEqual(['paused', 'budget', 0]);
    await api.post(`${agent.path}/resume`);
    await agent.wake();
    await spend((await agent.nextRun()).api, company, agent, 100);
    expect(await standing(agent)).toEqual(['paused', 'budget', 100]);
    expect(await company.alerts('budget_exhausted')).toHaveLength(3);
  });

  test('stops an HTTP run, whose final cost books only what it had not posted', async ({ api, company }) => {
    const service = createServer((_, response) => response.end()).listen(0, '127.0.0.1');
    onTestFinished(() => service.close());
    await once(service, 'listening');
    const config = { url: `http://127.0.0.1:${service.address().port}`, awaitCallback: true };
    const agent = await company.agent({ adapterType: 'http', config, budgetMonthlyCents: 100 });
    const { token } = await api.post(`${agent.path}/keys`, { name: 'service' });
    async function startAndSpend(costCents: number) {
      const run = await agent.wake();
      await until('the hand-off', async () => (await company.run(run)).openUntil);
      const event = { agentId: agent.id, provider: 'p', model: 'm', costCents };
      await api.call('POST', `${company.path}/cost-events`, event, { authorization: `Bearer ${token}` });
      return run;
    }

    const first = await startAndSpend(30);
    await api.post(`/heartbeat-runs/${first.id}/complete`, { status: 'succeeded', costUsd: 0.5 });
    expect(await standing(agent)).toEqual(['idle', null, 50]);

    expect(await company.ended(await startAndSpend(50))).toMatchObject(STOPPED);
  });
});

describe('a cap', () => {
  test.for([{ maxRunCostCents: 3 }, { maxRunTokens: 3000 }])(
    '%o applies to each run separately',
    async (cap, { company }) => {
      const agent = await meteredAgent(company, { heartbeat: cap });
      await agent.wake();
      const first = await asClaude(await agent.nextRun());
      for (const tokens of [2000, 1000]) await first.reply(tokens);

      expect(await first.ended()).toMatchObject({ ...STOPPED, error: expect.stringContaining(Object.keys(cap)[0]) });
      expect(await standing(agent)).toEqual(['idle', null, 3]);

      await agent.wake();
      const second = await asClaude(await agent.nextRun());
      await second.reply(2999);
      expect(await second.succeed()).toMatchObject({ status: 'succeeded' });
    },
  );

  test.for([{ maxDailyCostCents: 3 }, { maxDailyTokens: 3000 }])(
    '%o stops the run, and holds the next until tomorrow',
    async (cap, { stack, api, company }) => {
      const agent = await company.agent({ heartbeat: cap });
      await spend(api, company, agent, 2, { inputTokens: 1000, cachedInputTokens: 1000 });
      await agent.wake();
      const run = await agent.nextRun();
      await spend(run.api, company, agent, 1, { outputTokens: 1000 });
      expect(await run.ended()).toMatchObject(STOPPED);

      const next = await agent.wake();
      expect((await heldFor(company, next, 'daily_cap')).until).toBe(startOfNextUtcDay(new Date()).toISOString());
      await passTime(stack, company, '1 day');
      expect((await agent.nextRun()).id).toBe(next.id);
    },
  );

  test('maxDailyRuns holds runs and skips beats until tomorrow, or until raised', async ({ stack, company }) => {
    const agent = await company.agent({ heartbeat: { maxDailyRuns: 1 } });
    await agent.wake();
    await (await agent.nextRun()).finish();
    await heldFor(company, await agent.wake(), 'daily_cap');
    await agent.setHeartbeat({ maxDailyRuns: 2 });
    await (await agent.nextRun()).finish();

    await agent.setHeartbeat({ intervalSec: 1 });
    await expect.poll(async () => (await agent.wakes())[0]).toMatchObject({ source: 'timer', skipReason: 'daily_cap' });
    expect(agent.started).toHaveLength(2);

    await passTime(stack, company, '1 day');
    expect((await agent.nextRun()).env.PAPERCLIP_WAKE_REASON).toBe('heartbeat_timer');
  });
});

describe("a company's concurrency limit", () => {
  /** The first agent takes the only slot, and the others are queued in order. */
  async function lineUp(api, company, count: number) {
    await api.patch(company.path, { maxConcurrentRuns: 1 });
    const agents = await Promise.all(Array.from({ length: count }, () => company.agent()));
    await agents[0].wake();
    const first = await agents[0].nextRun();
    for (const agent of agents.slice(1)) await heldFor(company, await agent.wake(), 'company_concurrency');
    return { first, agents, startedCounts: () => agents.map(({ started }) => started.length) };
  }

  test('starts the agent that has waited longest, and skips an agent that was paused', async ({ api, company }) => {
    const { first, agents, startedCounts } = await lineUp(api, company, 5);
    await api.post(`${agents[2].path}/pause`);

    await first.finish();
    const second = await agents[1].nextRun();
    expect(startedCounts()).toEqual([1, 1, 0, 0, 0]);
    await second.finish();
    await agents[3].nextRun();
    expect(startedCounts()).toEqual([1, 1, 0, 1, 0]);

    await api.patch(company.path, { maxConcurrentRuns: 2 });
    await agents[4].nextRun();
  });

  test('never leaves a slot free because two agents wait for each other', async ({ api, company }) => {
    const { first, agents, startedCounts } = await lineUp(api, company, 1);
    const others = [await company.agent(), await company.agent()];
    for (const taskKey of ['a', 'b', 'c'])
      for (const agent of [...agents, ...others]) await agent.wake({ payload: { taskKey } });

    for (const agent of [...agents, ...others]) agent.onRun = (run) => run.finish();
    await first.finish();

    await expect.poll(() => [...startedCounts(), ...others.map(({ started }) => started.length)]).toEqual([4, 3, 3]);
  });
});

describe('a daily budget', () => {
  test("stops every run of the company, which goes on when the company's next day begins", async ({
    api,
    company,
    stack,
  }) => {
    await api.patch(`${company.path}/budgets`, { budgetDailyCents: 100 });
    const agents = [await company.agent(), await company.agent()];
    for (const agent of agents) await agent.wake();
    const runs = await Promise.all(agents.map((agent) => agent.nextRun()));

    await spend(runs[0].api, company, agents[0], 100);

    for (const run of runs) expect(await run.ended()).toMatchObject(STOPPED);
    const [retry] = await agents[1].runs();
    expect((await heldFor(company, retry, 'daily_budget')).until).toBe(startOfNextUtcDay(new Date()).toISOString());
    expect(await standing(agents[0])).toEqual(['idle', null, 100]);
    expect(await api.get(`${company.path}/attention`)).toMatchObject([{ kind: 'budget', budget: 'daily' }]);
    expect((await api.get(`${company.path}/dashboard`)).costs).toMatchObject({
      daySpendCents: 100,
      dayBudgetCents: 100,
    });

    await passTime(stack, company, '1 day');

    expect((await agents[1].nextRun()).id).toBe(retry.id);
    expect(await api.get(`${company.path}/attention`)).toEqual([]);
  });

  test("counts the days of the company's time zone, and follows a change of its amount", async ({ api, company }) => {
    // It is about noon in this zone, whose offset from UTC is the opposite of the number in its name.
    const hoursBehind = new Date().getUTCHours() - 12;
    const timezone = `Etc/GMT${hoursBehind < 0 ? '' : '+'}${hoursBehind}`;
    const midnightMs = new Date().setUTCHours(hoursBehind, 0, 0, 0);
    const agent = await company.agent();
    await spend(api, company, agent, 1000, { occurredAt: new Date(midnightMs - 1) });
    await spend(api, company, agent, 60, { occurredAt: new Date(midnightMs) });

    await api.patch(company.path, { budgetDailyCents: 60, timezone });
    const run = await agent.wake();
    expect(Date.parse((await heldFor(company, run, 'daily_budget')).until)).toBe(midnightMs + 24 * 3_600_000);

    await api.patch(company.path, { budgetDailyCents: 61 });
    expect((await agent.nextRun()).id).toBe(run.id);
  });
});

describe("an issue's budget", () => {
  test('stops the runs on it and below it until the board raises it, and no others', async ({ api, company }) => {
    const [agent, colleague] = [await company.agent(), await company.agent()];
    const feature = await company.issue({ budgetCents: 100 });
    const part = await agent.assign({ parentId: feature.id });
    await colleague.assign({ parentId: part.id });
    const [run, deeper] = [await agent.nextRun(), await colleague.nextRun()];
    expect((await run.api.call('PATCH', `/issues/${feature.id}`, { budgetCents: 0 })).status).toBe(403);

    await spend(deeper.api, company, colleague, 30);
    await spend(run.api, company, agent, 70);

    expect([await run.ended(), await deeper.ended()]).toMatchObject([STOPPED, STOPPED]);
    const [retry] = await agent.runs();
    await heldFor(company, retry, 'issue_budget');
    expect((await api.get(`${company.path}/issues`)).map(({ costCents }) => costCents)).toEqual([30, 100, 100]);
    expect(await api.get(`${company.path}/attention`)).toMatchObject([
      { kind: 'budget', budget: 'issue', issueId: feature.id },
    ]);

    await agent.assign();
    const other = await agent.nextRun();
    expect((await other.api.call('POST', `/issues/${part.id}/checkout`)).body.code).toBe('budget_exhausted');
    const asked = await other.api.post(`${company.path}/approvals`, {
      type: 'budget_override_required',
      payload: {},
      issueIds: [feature.id],
    });
    await api.post(`/approvals/${asked.id}/approve`, { budgetCents: 200 });

    expect((await colleague.nextRun()).context.issueId).toBe(deeper.context.issueId);
    expect(await api.get(`${company.path}/attention`)).toEqual([]);
  });

  test('counts a run that has only checked the issue out, and a child only while it is below', async ({
    api,
    company,
  }) => {
    const agent = await company.agent();
    const feature = await company.issue({ budgetCents: 100 });
    const child = await company.issue({ parentId: feature.id });
    await agent.wake();
    const run = await agent.nextRun();
    await run.api.post(`/issues/${child.id}/checkout`);

    await spend(run.api, company, agent, 100);
    expect(await run.ended()).toMatchObject(STOPPED);
    expect((await api.get(`/issues/${child.id}`)).next).toMatchObject({
      kind: 'board',
      message: expect.stringContaining('budget'),
    });

    await api.patch(`/issues/${feature.id}`, { status: 'done' });
    expect(await api.get(`${company.path}/attention`)).toMatchObject([{ budget: 'issue', issueId: feature.id }]);

    await api.patch(`/issues/${child.id}`, { parentId: null });
    expect((await api.get(`/issues/${feature.id}`)).costCents).toBe(0);
    await api.patch(`/issues/${child.id}`, { parentId: feature.id });
    expect((await company.alerts('budget_exhausted')).map(({ acknowledgedAt }) => acknowledgedAt !== null)).toEqual([
      false,
      true,
    ]);
  });
});

test('an approval for more budget sets the amount, and no other approval can', async ({ api, company }) => {
  const agent = await company.agent({ budgetMonthlyCents: 100 });
  const request = (type) => api.post(`${company.path}/approvals`, { type, payload: {}, requestedByAgentId: agent.id });
  const [override, other] = [await request('budget_override_required'), await request('request_board_approval')];
  await spend(api, company, agent, 100);

  expect((await api.call('POST', `/approvals/${other.id}/approve`, { budgetMonthlyCents: 300 })).status).toBe(400);
  await api.post(`/approvals/${override.id}/approve`, { budgetMonthlyCents: 300, budgetDailyCents: 900 });

  expect((await agent.nextRun()).env.PAPERCLIP_APPROVAL_STATUS).toBe('approved');
  expect([(await agent.read()).budgetMonthlyCents, (await api.get(company.path)).budgetDailyCents]).toEqual([300, 900]);
});
