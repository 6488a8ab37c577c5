import { describe, expect } from 'vitest';
import { productTest } from '../support/product.ts';
import { until } from '../support/until.ts';

const test = productTest();
const reasonsOf = (run) => run.context.wakes.map((wake) => wake.reason);

async function agentInMidRun(company, fields) {
  const agent = await company.agent(fields);
  await agent.wake({ reason: 'first' });
  return [agent, await agent.nextRun()];
}

describe('merging', () => {
  test('wakes during a run merge into one next run, which receives them all and shows the latest', async ({
    api,
    company,
  }) => {
    const [agent, first] = await agentInMidRun(company);
    const one = await agent.wake({ reason: 'one', payload: { n: 1 } });
    const two = await api.post(`${agent.path}/heartbeat/invoke`, {
      source: 'Automation',
      triggerDetail: 'my cron',
      reason: 'two',
      metadata: { n: 2 },
    });
    expect([one.wake.status, two.wake.status, two.id]).toEqual(['queued', 'coalesced', one.id]);
    expect(two).toMatchObject({
      invocationSource: 'automation',
      triggerDetail: 'my cron',
      reason: 'two',
      waitingOn: { reason: 'running_run' },
    });

    await first.finish();
    const followUp = await agent.nextRun();
    expect(followUp.context.wakes.map((wake) => [wake.reason, wake.payload])).toEqual([
      ['one', { n: 1 }],
      ['two', { n: 2 }],
    ]);
    expect(await api.get(`/wakeups/${one.wake.id}`)).toMatchObject({
      status: 'claimed',
      coalescedCount: 1,
      runId: one.id,
      requestedByActorType: 'user',
    });
    await followUp.finish();
    expect((await agent.wakes()).map((wake) => [wake.status, Boolean(wake.claimedAt && wake.finishedAt)])).toEqual([
      ['coalesced', true],
      ['completed', true],
      ['completed', true],
    ]);
  });

  test('a merged run queues by the best rank among its wakes', async ({ company }) => {
    const [agent, first] = await agentInMidRun(company);
    await agent.wake({ source: 'automation', reason: 'a', payload: { taskKey: 'a' } });
    await agent.wake({ source: 'assignment', reason: 'b', payload: { taskKey: 'b' } });
    await agent.wake({ source: 'on_demand', reason: 'c', payload: { taskKey: 'c' } });
    await agent.wake({ source: 'timer', reason: 'c again', payload: { taskKey: 'c' } });
    agent.onRun = (run) => run.finish();
    await first.finish();
    await expect.poll(() => agent.started.slice(1).map(reasonsOf)).toEqual([['c', 'c again'], ['b'], ['a']]);
  });

  test("the task key is taskKey, else taskId, else issueId, and an issue's id and identifier give the same key", async ({
    company,
  }) => {
    const [agent] = await agentInMidRun(company);
    const issue = await company.issue();
    const taskOf = (payload) => agent.wake({ payload }).then((run) => [run.taskKey, run.issueId]);
    expect(await taskOf({ taskId: 7, issueId: 'other' })).toEqual(['7', null]);
    expect(await taskOf({ issueId: issue.id.toUpperCase() })).toEqual([issue.id, issue.id]);
    expect(await taskOf({ taskId: issue.identifier.toLowerCase() })).toEqual([issue.id, issue.id]);
    expect(await taskOf({ taskKey: 'review', issueId: issue.id })).toEqual(['review', issue.id]);
  });

  test('a payload arrives exactly as it was sent', async ({ api, company }) => {
    const agent = await company.agent();
    const payload =
      '{"$type":"DateTime","value":"x","toJSON":1,"__proto__":{"a":1},"list":[{"$type":"Bytes","value":null}],"prisma__type":"param","big":1.5e30}';
    const { wake } = await api.post(`${agent.path}/wakeup`, `{"payload":${payload}}`);
    const sorted = (value) => JSON.stringify(Object.entries(value).sort());
    expect(sorted((await agent.nextRun()).context.wakes[0].payload)).toBe(sorted(JSON.parse(payload)));
    expect(sorted((await api.get(`/wakeups/${wake.id}`)).payload)).toBe(sorted(JSON.parse(payload)));
  });
});

describe('idempotency', () => {
  test('a repeat stores nothing and answers with the first run, in the body or the header', async ({
    api,
    company,
  }) => {
    const agent = await company.agent();
    const answers = await Promise.all(Array.from({ length: 10 }, () => agent.wake({ idempotencyKey: 'once' })));
    await (await agent.nextRun()).finish();
    const later = await api.call('POST', `${agent.path}/wakeup`, {}, { 'idempotency-key': 'once' });
    expect([later.status, later.body.status]).toEqual([202, 'succeeded']);
    expect(new Set([...answers, later.body].map((run) => run.id)).size).toBe(1);
    expect(await agent.wakes()).toHaveLength(1);
    expect((await (await company.agent()).wake({ idempotencyKey: 'once' })).id).not.toBe(later.body.id);
  });

  test('a skipped wake does not use up its key', async ({ company }) => {
    const agent = await company.agent({ heartbeat: { wakeOnDemand: false } });
    expect(await agent.wake({ idempotencyKey: 'k' })).toMatchObject({
      status: 'skipped',
      reason: 'source_disabled',
      message: expect.stringContaining('wakeOnOnDemand'),
    });
    await agent.setHeartbeat({ wakeOnOnDemand: true });
    expect((await agent.wake({ idempotencyKey: 'k' })).wake.status).toBe('queued');
  });
});

test('a full queue answers 429 and says when to come back', async ({ stack, api, company }) => {
  const [agent] = await agentInMidRun(company);
  const { wake } = await agent.wake();
  await stack.sql(
    `INSERT INTO agent_wakeup_requests (id, company_id, agent_id, source, status, requested_by_actor_type, run_id, chain_id)
     SELECT gen_random_uuid(), company_id, agent_id, source, 'coalesced', 'user', run_id, chain_id FROM agent_wakeup_requests, generate_series(1, 998) WHERE id = $1`,
    [wake.id],
  );
  await agent.wake();
  const refused = await api.call('POST', `${agent.path}/wakeup`);
  expect([refused.status, refused.body.code, refused.headers.get('retry-after')]).toEqual([429, 'queue_full', '30']);

  const [heavy] = await agentInMidRun(company);
  await stack.sql('UPDATE agent_wakeup_requests SET payload_bytes = 64 * 1024 * 1024 WHERE id = $1', [
    (await heavy.wake()).wake.id,
  ]);
  expect((await api.call('POST', `${heavy.path}/wakeup`, { payload: { a: 1 } })).status).toBe(429);
});

test('a run for an issue that was closed or given away starts nothing', async ({ api, company }) => {
  const [agent, first] = await agentInMidRun(company);
  const [closed, givenAway] = [await agent.assign(), await agent.assign()];
  await api.patch(`/issues/${closed.id}`, { status: 'cancelled' });
  await api.patch(`/issues/${givenAway.id}`, { assigneeAgentId: null });
  await first.finish();
  await expect
    .poll(async () => (await agent.runs()).map((run) => run.errorCode))
    .toEqual(['stale_wake', 'stale_wake', null]);
  expect(agent.started).toHaveLength(1);
});

test('a run is not stale while one of its wakes is about another issue', async ({ api, company }) => {
  const [agent, first] = await agentInMidRun(company);
  const issues = [await agent.assign({ status: 'backlog' }), await agent.assign({ status: 'backlog' })];
  for (const { id } of issues) await agent.wake({ source: 'assignment', payload: { taskKey: 'both', issueId: id } });
  await api.patch(`/issues/${issues[0].id}`, { status: 'done' });
  await first.finish();
  expect((await agent.nextRun()).context.wakes).toHaveLength(2);
});

describe('pausing', () => {
  test('a resume runs the stopped run, the queued runs and the deferred wakes, but not the refused wakes', async ({
    api,
    company,
  }) => {
    const [agent, first] = await agentInMidRun(company);
    const queued = await agent.wake({ reason: 'queued', payload: { taskKey: 'queued' } });
    await api.post(`${agent.path}/pause`);
    expect([(await first.ended()).status, first.isAlive()]).toEqual(['cancelled', false]);
    expect((await company.run(queued)).waitingOn.reason).toBe('paused');
    const refused = await api.call('POST', `${agent.path}/wakeup`, { reason: 'refused' });
    expect([refused.status, (await api.get(`/wakeups/${refused.body.details.wakeId}`)).skipReason]).toEqual([
      409,
      'agent_paused',
    ]);
    await agent.assign();

    agent.onRun = (run) => run.finish();
    await api.post(`${agent.path}/resume`);
    await expect.poll(() => agent.started.slice(1).map(reasonsOf)).toEqual([['queued'], ['first'], ['issue_assigned']]);
    expect((await company.run(agent.started[2])).retryOfRunId).toBe(first.id);
  });

  test('a resume while the process is still dying loses nothing', async ({ api, company }) => {
    const [agent, first] = await agentInMidRun(company, { config: { graceSec: 600 } });
    await first.perform(() => void process.on('SIGTERM', () => {}));
    await api.post(`${agent.path}/pause`);
    expect((await api.post(`${agent.path}/resume`)).status).toBe('running');
    await until('the stop to arrive', async () =>
      (await api.get(`/heartbeat-runs/${first.id}/events`)).some((event) => event.message === 'Stopping the run'),
    );
    await first.exit(1);
    expect([reasonsOf(await agent.nextRun()), agent.overlaps]).toEqual([['first'], 0]);
  });

  test('an issue deleted during the pause does not block the resume', async ({ api, company }) => {
    const agent = await company.agent();
    await api.post(`${agent.path}/pause`);
    await api.delete(`/issues/${(await agent.assign()).id}`);
    await api.post(`${agent.path}/resume`);
    expect((await company.ended((await agent.runs())[0])).errorCode).toBe('stale_wake');
  });

  test('a cancel during a budget stop is final', async ({ api, company }) => {
    const [agent, run] = await agentInMidRun(company, { budgetMonthlyCents: 1, config: { graceSec: 600 } });
    await run.perform(() => void process.on('SIGTERM', () => console.log('asked to stop')));
    await api.post(`${company.path}/cost-events`, { agentId: agent.id, provider: 'p', model: 'm', costCents: 1 });
    await until('the signal', async () => (await company.log(run)).length);
    await api.post(`/heartbeat-runs/${run.id}/cancel`);
    await run.exit(1);
    expect((await run.ended()).errorCode).toBe('cancelled');
    await api.patch(agent.path, { budgetMonthlyCents: 100 });
    expect(await agent.runs()).toHaveLength(1);
  });

  test('terminating cancels every run and wake, and cannot be undone', async ({ api, company }) => {
    const [agent, first] = await agentInMidRun(company);
    await agent.wake();
    await api.post(`${agent.path}/terminate`);
    await first.ended();
    expect([...(await agent.runs()), ...(await agent.wakes())].map((row) => row.status)).toEqual(
      Array(4).fill('cancelled'),
    );
    for (const action of ['wakeup', 'pause', 'resume'])
      expect((await api.call('POST', `${agent.path}/${action}`)).status).toBe(409);
    expect((await agent.read()).status).toBe('terminated');
  });
});

describe('waiting', () => {
  test('a cooldown holds the next run, which says until when, and wakes merge meanwhile', async ({ company }) => {
    const [agent, first] = await agentInMidRun(company, { heartbeat: { cooldownSec: 3600 } });
    const { finishedAt } = await first.finish();
    const held = await agent.wake({ reason: 'one' });
    await expect
      .poll(async () => (await company.run(held)).waitingOn)
      .toMatchObject({ reason: 'cooldown', until: new Date(Date.parse(finishedAt) + 3_600_000).toISOString() });
    await agent.wake({ reason: 'two' });
    await agent.setHeartbeat({ cooldownSec: 2 });
    expect(reasonsOf(await agent.nextRun())).toEqual(['one', 'two']);
    expect(Date.parse((await company.run(held)).startedAt) - Date.parse(finishedAt)).toBeGreaterThanOrEqual(2000);
  });

  test('a slot that finds the agent busy is skipped, and the later slots keep their times', async ({ company }) => {
    const agent = await company.agent({ runtimeConfig: { schedule: { intervalSec: ' 2 ' } } });
    const first = await agent.nextRun();
    expect([first.env.PAPERCLIP_WAKE_REASON, first.context.wakes[0].source]).toEqual(['heartbeat_timer', 'timer']);
    await until('a skipped slot', async () => (await agent.wakes()).some((wake) => wake.skipReason === 'busy'));
    await first.finish();
    await agent.nextRun();
    expect((Date.parse((await agent.read()).nextHeartbeatAt) - Date.parse(agent.created.nextHeartbeatAt)) % 2000).toBe(
      0,
    );
    expect((await agent.setHeartbeat({ intervalSec: null })).nextHeartbeatAt).toBeNull();
  });

  test('a run from another source restarts the interval, and an unrelated setting does not', async ({ company }) => {
    const [agent, run] = await agentInMidRun(company, { heartbeat: { intervalSec: 3600 } });
    const expected = new Date(Date.parse((await run.finish()).startedAt) + 3_600_000).toISOString();
    expect((await agent.setHeartbeat({ cooldownSec: 1 })).nextHeartbeatAt).toBe(expected);
    expect((await agent.setHeartbeat({ enabled: false })).nextHeartbeatAt).toBeNull();
  });
});
