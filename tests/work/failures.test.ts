import { describe, expect } from 'vitest';
import { HOUR_MS, MINUTE_MS, SECOND_MS } from '../../core/time.ts';
import { apiAt } from '../support/api.ts';
import { worldTest } from './simulation.ts';

const test = worldTest();

const RESOLVED = { resolvedAt: expect.any(String) };
const secondsBetween = (runs) => runs.slice(1).map((run, index) => (run.startedAtMs - runs[index].startedAtMs) / 1000);
const withKey = (key: string) => ({ config: { env: { ANTHROPIC_API_KEY: key } } });

describe('an outage', () => {
  test.for(['outage', 'fullDisk'])('%s moves the wakes to a retry in the same session', async (how, { company }) => {
    const agent = await company.agent();
    const { issue, run } = await agent.working();
    await run.reply();
    await run.end(how);

    expect(await agent.nextRun()).toBeUndefined();
    const at = new Date(Date.now() + 10 * SECOND_MS).toISOString();
    expect(await company.next(issue)).toMatchObject({ kind: 'queued', at });
    expect(await company.attention()).toEqual([]);
    await company.pass(10 * SECOND_MS);

    const retry = await agent.nextRun();
    expect(await retry.read()).toMatchObject({ retryOfRunId: run.id, issueId: issue.id, sessionIdBefore: run.id });
    expect(retry.context.wakes).toEqual(run.context.wakes);
  });

  test('the wait doubles to 15 minutes, and one alert follows after 15 minutes', async ({ company }) => {
    const agent = await company.agent();
    agent.onRun = (run) => run.end('outage');
    await agent.assign();

    await company.pass(15 * MINUTE_MS - 1);
    expect(await company.alerts('provider_down')).toEqual([]);
    await company.pass(45 * MINUTE_MS);

    expect(secondsBetween(agent.started)).toEqual([10, 20, 40, 80, 160, 320, 640, 900, 900]);
    expect(await company.attention()).toMatchObject([{ kind: 'alert', message: expect.stringMatching(/provider/) }]);
    agent.onRun = (run) => run.end();
    await company.pass(15 * MINUTE_MS);
    expect(await company.alerts('provider_down')).toMatchObject([RESOLVED]);
    expect([await company.waits(), await company.alerts('runs_failing')]).toEqual([[], []]);
  });

  test('an outage that no run met for a while still gets its alert', async ({ api, company }) => {
    const agent = await company.agent();
    const { run, path } = await agent.working();
    await run.end('outage');
    await api.patch(path, { status: 'cancelled' });
    await company.pass(HOUR_MS);
    expect(await company.alerts('provider_down')).toEqual([]);

    agent.onRun = (run) => run.end('outage');
    await agent.assign();
    await company.pass(15 * MINUTE_MS);

    expect(await company.alerts('provider_down')).toHaveLength(1);
  });

  test('the whole account waits, and one run goes first', async ({ company }) => {
    const [agent, colleague] = [await company.agent(), await company.agent()];
    const outsider = await company.agent({ heartbeat: { account: `other ${company.id}` } });
    await (await agent.working()).run.end('outage');
    for (const other of [colleague, outsider]) await other.assign();

    expect([await colleague.nextRun(), await outsider.nextRun()]).toEqual([undefined, expect.anything()]);
    await company.pass(MINUTE_MS);
    const probe = await agent.nextRun();
    expect(await colleague.nextRun()).toBeUndefined();
    await probe.reply();
    expect(await colleague.nextRun()).toBeDefined();
  });

  test("a worker's fault holds no other run", async ({ company }) => {
    const [agent, colleague] = [await company.agent(), await company.agent()];
    await (await agent.working()).run.end('fullDisk');

    for (const each of [agent, colleague]) expect((await each.working()).run.reasons).toEqual(['issue_assigned']);
  });

  test('five paid retries in a row stall the issue, and a retry by the board starts again', async ({
    api,
    company,
  }) => {
    const agent = await company.agent();
    agent.onRun = (run) => run.reply().then(() => run.end('outage'));
    const issue = await agent.assign();
    await company.pass(HOUR_MS);

    expect(agent.started).toHaveLength(6);
    const next = await company.next(issue);
    expect(next).toMatchObject({ kind: 'stalled', runId: agent.started[5].id });
    expect(next.message).toContain('provider unavailable');
    await api.post(`/heartbeat-runs/${next.runId}/retry`);
    await company.pass(HOUR_MS);
    expect(agent.started).toHaveLength(12);
  });

  test('the board can lift the wait, and the retry starts at once', async ({ api, company }) => {
    const agent = await company.agent();
    await (await agent.working()).run.end('outage');
    await company.settle();
    const [wait] = await company.waits();

    await api.delete(`${company.path}/provider-waits/${wait.id}`);

    expect([wait.cause, await agent.nextRun()]).toEqual(['outage', expect.anything()]);
  });
});

describe('a refused login', () => {
  test('holds only the agents with that credential, alerts once, and is tried every 15 minutes', async ({
    company,
  }) => {
    const [agent, twin, other] = [
      await company.agent(withKey('made-up-key-one')),
      await company.agent(withKey('made-up-key-one')),
      await company.agent(withKey('made-up-key-two')),
    ];
    for (const each of [agent, twin]) each.onRun = (run) => run.end('login');
    for (const each of [agent, twin, other]) await each.assign();
    await company.settle();

    expect([agent, twin, other].map(({ started }) => started.length)).toEqual([1, 0, 1]);
    expect(await company.attention()).toMatchObject([{ kind: 'login', agentId: agent.id }]);
    await company.pass(45 * MINUTE_MS);
    const tries = [...agent.started, ...twin.started].sort((one, other) => one.startedAtMs - other.startedAtMs);
    expect(secondsBetween(tries)).toEqual([900, 900, 900]);
    expect(await company.alerts('login_needed')).toMatchObject([{ resolvedAt: null }]);
  });

  test.for([
    ['the secret changes', ({ api, secret }) => api.post(`/secrets/${secret.id}/rotate`, { value: 'made-up-new-key' })],
    ['the configuration changes', ({ api, agent }) => api.patch(agent.path, { adapterConfig: { model: 'sonnet' } })],
    ['the board lifts the wait', ({ api, company, row }) => api.delete(`${company.path}/provider-waits/${row.waitId}`)],
  ])('is tried again at once when %s', async ([, mend], { api, company }) => {
    const secret = await api.post(`${company.path}/secrets`, { name: 'key', value: 'made-up-old-key' });
    const agent = await company.agent(withKey({ type: 'secret_ref', secretId: secret.id }));
    const { run } = await agent.working();
    await run.end('login');
    await api.patch(agent.path, { title: 'A change that cannot mend a login' });
    expect(await agent.nextRun()).toBeUndefined();

    await mend({ api, company, agent, secret, row: (await company.attention())[0] });

    expect(await (await agent.nextRun()).read()).toMatchObject({ retryOfRunId: run.id });
    expect([await company.alerts('login_needed'), await company.attention()]).toMatchObject([[RESOLVED], []]);
  });

  test('needs no one once its agent is terminated', async ({ api, company }) => {
    const agent = await company.agent();
    await (await agent.working()).run.end('login');

    await api.post(`${agent.path}/terminate`);

    expect(await company.alerts('login_needed')).toMatchObject([RESOLVED]);
    expect(await company.attention()).toMatchObject([
      { kind: 'stalled', message: expect.stringMatching(/terminated/) },
    ]);
  });
});

test('a limit on one model holds that model alone, under any of its names', async ({ company }) => {
  const agents = [];
  for (const model of ['opus', 'claude-opus-5-5', 'sonnet']) agents.push(await company.agent({ config: { model } }));
  await (await agents[0].working()).run.end('opusQuota');

  for (const agent of agents) await agent.assign();
  await company.settle();

  expect(agents.map(({ started }) => started.length)).toEqual([1, 0, 1]);
  expect(await company.waits()).toMatchObject([{ cause: 'quota', model: 'opus' }]);
});

test.for([
  ['by default', {}, true, 1],
  ['with no side effect', { maxContinuations: 2 }, false, 1],
  ['after a side effect', { maxContinuations: 2 }, true, 3],
])('the runs that reach max_turns %s', async ([, heartbeat, hasSideEffect, runCount], { company }) => {
  const agent = await company.agent({ heartbeat });
  agent.onRun = async (run) => {
    await run.reply();
    if (hasSideEffect) await run.api.post(`${run.issuePath}/comments`, { body: 'Half of it is done.' });
    await run.end('maxTurns');
  };
  const issue = await agent.assign();
  await company.pass(HOUR_MS);

  const [first, ...continuations] = agent.started;
  expect(continuations.map(({ session }) => session.displayId)).toEqual(Array(runCount - 1).fill(first.id));
  expect(await company.next(issue)).toMatchObject({ kind: 'stalled', message: expect.stringContaining('max turns') });
});

describe('wakes that are kept', () => {
  test('an assignment that meets a full queue runs later', async ({ world, company }) => {
    const agent = await company.agent();
    const { run: busy } = await agent.working();
    const { wake } = await agent.wake();
    await world.db.wake.update({ where: { id: wake.id }, data: { payloadBytes: 64 * 2 ** 20 } });
    const issue = await agent.assign();
    expect(await company.next(issue)).toMatchObject({ kind: 'queued', message: expect.stringMatching(/room/) });

    await busy.end();
    await (await agent.nextRun()).end();

    expect((await agent.nextRun()).context.issueId).toBe(issue.id);
  });

  test.for([
    ['deleted', (api, path) => api.delete(path)],
    ['moved', (api, path) => api.patch(path, { parentId: null })],
  ])('a parent wakes when its last open child is %s', async ([, remove], { api, company }) => {
    const agent = await company.agent();
    const { issue, run } = await agent.working();
    const [first, last] = [await company.issue({ parentId: issue.id }), await company.issue({ parentId: issue.id })];
    await run.end();

    await remove(api, `/issues/${first.id}`);
    expect([await agent.nextRun(), (await company.next(issue)).kind]).toEqual([undefined, 'children']);
    await remove(api, `/issues/${last.id}`);

    expect((await agent.nextRun()).reasons).toEqual(['issue_children_completed']);
  });

  test("a person's move back to todo wakes the agent, and the agent's own does not", async ({ api, company }) => {
    const agent = await company.agent();
    const { run, path } = await agent.working();
    for (const status of ['todo', 'in_review']) await run.api.patch(path, { status });
    await run.end();
    expect(await agent.nextRun()).toBeUndefined();

    await api.patch(path, { status: 'todo' });

    expect((await agent.nextRun()).reasons).toEqual(['issue_assigned']);
  });

  test('an idempotency key belongs to its sender', async ({ company }) => {
    const [agent, colleague] = [await company.agent(), await company.agent()];
    const { run } = await colleague.working();
    const wake = { idempotencyKey: 'deploy' };
    const ofColleague = await run.api.post(`${agent.path}/wakeup`, wake);

    const [first, repeat] = [await agent.wake(wake), await agent.wake(wake)];

    expect(first.wake.id).not.toBe(ofColleague.wake.id);
    expect(repeat.wake.id).toBe(first.wake.id);
  });
});

describe("a person's decision stands", () => {
  test.for([
    ['cancelled', () => ({ status: 'cancelled' })],
    ['given to another agent', (colleague) => ({ assigneeAgentId: colleague.id })],
  ])('a run whose issue is %s is stopped, and cannot change it', async ([, decide], { world, api, company }) => {
    const [agent, colleague] = [await company.agent(), await company.agent()];
    const byKey = apiAt(world.origin, (await api.post(`${agent.path}/keys`, { name: 'key' })).token);
    const { run, path } = await agent.working();

    const { status, assigneeAgentId } = await api.patch(path, decide(colleague));

    for (const [caller, ...request] of [
      [run.api, 'PATCH', path, { status: 'done' }],
      [byKey, 'PATCH', path, { status: 'done' }],
      [run.api, 'PATCH', path, { blockedByIssueIds: [(await company.issue()).id] }],
      [run.api, 'POST', `${path}/checkout`, { expectedStatuses: ['cancelled'] }],
      [run.api, 'POST', `${path}/release`],
      [run.api, 'PUT', `${path}/documents/plan`, { body: 'A new plan' }],
      [run.api, 'DELETE', path],
    ])
      expect(await caller.call(...request), String(request)).toMatchObject({
        status: 409,
        body: { code: 'issue_withdrawn' },
      });
    await run.api.call('POST', `${path}/comments`, { body: 'I am not done.', reopen: true });
    await company.pass(HOUR_MS);
    expect(await api.get(path)).toMatchObject({ status, assigneeAgentId, blockedBy: [] });
    expect([await run.read(), agent.started.length]).toMatchObject([
      { status: 'cancelled', errorCode: 'issue_withdrawn' },
      1,
    ]);
  });

  test("an agent's own hand-over does not stop its run", async ({ company }) => {
    const [agent, colleague] = [await company.agent(), await company.agent()];
    const { run, path } = await agent.working();

    await run.api.patch(path, { assigneeAgentId: colleague.id });
    await company.settle();

    expect(await run.read()).toMatchObject({ status: 'running' });
  });
});
