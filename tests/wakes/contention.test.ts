import pg from 'pg';
import { expect, onTestFinished } from 'vitest';
import { asClaude, heldFor, meteredAgent, spend } from '../budgets/support.ts';
import { openCompany, productTest } from '../support/product.ts';
import { until } from '../support/until.ts';
import { eventsOf, workflowOf } from '../support/workflow.ts';

const test = productTest();

const countRuns = async (stack, agent, status) =>
  (
    await stack.sql('SELECT count(*)::int FROM heartbeat_runs WHERE agent_id = $1 AND status = $2', [agent.id, status])
  )[0].count;

async function holdTransaction(stack, text, values) {
  const client = new pg.Client(stack.instance().databaseUrl);
  await client.connect();
  await client.query('BEGIN');
  await client.query(text, values);
  let ending: Promise<void> | undefined;
  const end = () => {
    ending ??= client.end();
    return ending;
  };
  onTestFinished(end);
  return end;
}

test('a locked company is told so, and another company works as usual', async ({ stack, api, company }) => {
  const other = await openCompany(stack);
  onTestFinished(other.close);
  const bystander = await other.agent();
  const unlock = await holdTransaction(stack, 'SELECT FROM companies WHERE id = $1 FOR UPDATE', [company.id]);
  const waiting = Array.from({ length: 30 }, () => api.call('POST', `${company.path}/issues`, { title: 'Waits' }));

  await bystander.assign();
  expect((await (await bystander.nextRun()).finish()).status).toBe('succeeded');
  for (const { status, body, headers } of await Promise.all(waiting))
    expect([status, body.code, headers.get('retry-after')]).toEqual([503, 'company_busy', '2']);

  await unlock();
  expect((await company.issue()).issueNumber).toBe(1);
});

test("a metered run books and ends while a colleague's change is open", async ({ stack, company }) => {
  const agent = await meteredAgent(company, { budgetMonthlyCents: 1000 });
  await holdTransaction(stack, 'SELECT pg_advisory_xact_lock_shared(hashtextextended($1, 0))', [company.id]);
  await agent.wake();
  const run = await asClaude(await agent.nextRun());
  await run.reply(2000);
  expect((await run.succeed(0.02)).status).toBe('succeeded');
  expect((await agent.read()).spentMonthlyCents).toBe(2);
});

test('costs that many agents post at once add up exactly', async ({ api, company }) => {
  const agents = await Promise.all([1, 2, 3, 4].map(() => company.agent()));
  await Promise.all(agents.flatMap((agent) => Array.from({ length: 10 }, () => spend(api, company, agent, 1))));
  expect((await api.get(company.path)).spentMonthlyCents).toBe(40);
  expect(await api.get(`${company.path}/costs/by-model`)).toMatchObject([{ costCents: 40, eventCount: 40 }]);
});

test('a resume and a termination work through a long queue in batches', async ({ stack, api, company }) => {
  const agent = await company.agent();
  await api.post(`${agent.path}/pause`);
  for (let count = 0; count < 65; count++) await agent.assign();
  const sizesOf = async (status) =>
    (
      await stack.sql(
        'SELECT count(*)::int FROM heartbeat_runs WHERE agent_id = $1 AND status = $2 GROUP BY xmin::text ORDER BY 1 DESC',
        [agent.id, status],
      )
    ).map(({ count }) => count);

  await api.post(`${agent.path}/resume`);
  await agent.nextRun();
  await expect.poll(() => countRuns(stack, agent, 'queued')).toBe(64);
  expect((await sizesOf('queued'))[0]).toBe(20);

  await api.post(`${agent.path}/terminate`);
  await expect.poll(() => countRuns(stack, agent, 'cancelled')).toBe(65);
  expect((await sizesOf('cancelled'))[0]).toBe(20);
});

test("a company's budget pauses and resumes more agents than one batch holds", async ({ api, company }) => {
  const [spender] = await Promise.all(Array.from({ length: 45 }, () => company.agent()));
  const pausedCount = async () => (await api.get(`${company.path}/dashboard`)).agents.paused;
  await api.patch(`${company.path}/budgets`, { budgetMonthlyCents: 10 });
  await spend(api, company, spender, 10);
  await expect.poll(pausedCount).toBe(45);
  await api.patch(`${company.path}/budgets`, { budgetMonthlyCents: 20 });
  await expect.poll(pausedCount).toBe(0);
});

test('a hold with no end sets no timer, and a signal ends it', async ({ stack, api, company }) => {
  const agent = await company.agent();
  const workflow = await workflowOf(stack, agent);
  await api.patch(company.path, { status: 'paused' });
  const run = await agent.wake();
  await heldFor(company, run, 'company_inactive');
  await expect
    .poll(async () => (await workflow.query('state')).pending)
    .toMatchObject([{ waitingOn: 'company_inactive', until: null }]);
  expect(await eventsOf(workflow, 'timerStarted')).toEqual([]);

  await api.patch(company.path, { status: 'active' });
  expect((await agent.nextRun()).id).toBe(run.id);
});

test('a claim that keeps failing backs off, raises one alert, and lets other runs go', async ({ stack, company }) => {
  const agent = await company.agent();
  await stack.sql(
    `ALTER TABLE heartbeat_runs ADD CONSTRAINT broken CHECK (status <> 'running' OR task_key <> 'broken')`,
  );
  const broken = await agent.wake({ payload: { taskKey: 'broken' } });
  await heldFor(company, broken, 'claim_failed');
  const sound = await agent.wake({ source: 'automation', payload: { taskKey: 'sound' } });
  expect((await (await agent.nextRun()).finish()).id).toBe(sound.id);

  await until('an alert', async () => (await company.alerts('needs_attention'))[0]);
  await stack.sql('ALTER TABLE heartbeat_runs DROP CONSTRAINT broken');
  await agent.wake({ payload: { taskKey: 'broken' } });
  expect((await agent.nextRun()).id).toBe(broken.id);
  expect(await company.alerts('needs_attention')).toMatchObject([{ agentId: agent.id, runId: broken.id }]);
});
