import { describe, expect } from 'vitest';
import { DAY_MS, HOUR_MS, MINUTE_MS } from '../../core/time.ts';
import { watchStalls } from '../../services/use-cases/issues/stalls.ts';
import { describeDigest } from '../../services/views/digest.ts';
import { inMinutes, QUESTION } from './moves.ts';
import { worldTest } from './simulation.ts';

const test = worldTest();

const saying = (text: string) => expect.stringContaining(text);

describe('what comes next', () => {
  test('follows an issue from the backlog to done, in the list too', async ({ api, company }) => {
    const agent = await company.agent();
    const issue = await agent.assign({ status: 'backlog' });
    const path = `/issues/${issue.id}`;
    const nextAfter = async (step) => {
      await step;
      const [{ next }] = await api.get(`${company.path}/issues`);
      expect(next).toEqual(await company.next(issue));
      return next;
    };

    expect(issue.next.kind).toBe('parked');
    const queued = await nextAfter(api.patch(path, { status: 'todo' }));
    const run = await agent.nextRun();
    expect(queued).toEqual({ kind: 'queued', message: saying('a free worker'), runId: run.id });
    expect(await nextAfter()).toMatchObject({ kind: 'running', runId: run.id });
    expect(await nextAfter(run.end('error'))).toEqual({
      kind: 'stalled',
      message: saying('nonzero exit'),
      runId: run.id,
    });
    const timed = await api.patch(agent.path, { runtimeConfig: { heartbeat: { intervalSec: 3600 } } });
    expect(await nextAfter()).toMatchObject({ kind: 'timer', at: timed.nextHeartbeatAt });
    expect((await nextAfter(api.patch(path, { status: 'in_review' }))).kind).toBe('board');
    expect((await nextAfter(api.patch(path, { status: 'done' }))).kind).toBe('closed');
  });

  test("a former assignee's waiting wake does not hide a stall", async ({ api, company }) => {
    const [former, agent] = [await company.agent(), await company.agent()];
    const queuedFirst = await former.assign();
    await api.post(`${former.path}/pause`);
    const issues = [queuedFirst, await former.assign()];
    agent.onRun = (run) => run.end('error');

    for (const { id } of issues) await api.patch(`/issues/${id}`, { assigneeAgentId: agent.id });
    await company.settle();

    expect(await company.attention()).toMatchObject(issues.map(({ id }) => ({ kind: 'stalled', issueId: id })));
  });

  test('a stall names the run that took the issue from the inbox', async ({ company }) => {
    const [agent, issue] = [await company.agent(), await company.issue()];
    await agent.wake();
    const run = await agent.nextRun();
    await run.api.post(`/issues/${issue.id}/checkout`);

    await run.end('error');

    expect(await company.next(issue)).toEqual({ kind: 'stalled', message: saying('nonzero exit'), runId: run.id });
  });

  test('a parent and a child that wait for each other are stalled', async ({ company }) => {
    const agent = await company.agent();
    const { issue, run } = await agent.working();
    await agent.assign({ parentId: issue.id, blockedByIssueIds: [issue.id] });

    await run.end();

    expect(await company.attention()).toMatchObject([{ issueId: issue.id, message: saying('as their blocker') }]);
  });
});

test('the attention list is most urgent first, and each row leaves with its cause', async ({ api, company }) => {
  const agent = await company.agent();
  async function leave(how, action = (_run): unknown => undefined, fields = {}) {
    const { run } = await agent.working(fields);
    await action(run);
    await run.end(how);
    return run;
  }
  const setStatus = (status: string) => (run) => run.api.patch(run.issuePath, { status });
  const review = await leave('success', setStatus('in_review'));
  const [low, high] = [await leave('error', undefined, { priority: 'low' }), await leave('success')];
  await leave('success', setStatus('blocked'));
  await leave('timeout', (run) => run.api.post(`${run.issuePath}/comments`, { body: 'Half of it is done.' }));
  const approving = await leave('success', (run) =>
    run.api.post(`${company.path}/approvals`, {
      type: 'request_board_approval',
      payload: {},
      issueIds: [run.context.issueId],
    }),
  );
  await leave('success', (run) => run.api.post(`${run.issuePath}/interactions`, QUESTION));
  const spender = await company.agent({ budgetMonthlyCents: 100 });
  await api.post(`${company.path}/cost-events`, { agentId: spender.id, provider: 'a', model: 'b', costCents: 100 });
  await leave('login');

  const rows = await company.attention();
  const kinds = rows.map(({ kind }) => kind).filter((kind) => kind !== 'alert');
  expect(kinds.join(' ')).toBe('login budget question approval recovery blocked stalled stalled review');
  expect(rows.slice(6, 9).map(({ issueId }) => issueId)).toEqual([high, low, review].map((run) => run.context.issueId));
  expect((await api.get(approving.issuePath)).next.kind).toBe('approval');
  expect((await api.get(`/issues/${rows[4].issueId}`)).next).toMatchObject({ kind: 'recovery', runId: rows[4].runId });
  const page = await api.call('GET', `${company.path}/attention?limit=2&offset=1`);
  expect([page.body, page.headers.get('link')]).toEqual([rows.slice(1, 3), saying('offset=3')]);
  expect((await review.api.call('GET', `${company.path}/attention`)).status).toBe(401);

  await api.delete(`${company.path}/provider-waits/${rows[0].waitId}`);
  await api.patch(`${spender.path}/budgets`, { budgetMonthlyCents: 1000 });
  await api.post(`/approvals/${rows[3].approvalId}/approve`);
  await api.post(`/heartbeat-runs/${rows[4].runId}/recover`, { action: 'accept' });
  for (const { issueId } of rows) if (issueId) await api.patch(`/issues/${issueId}`, { status: 'done' });
  expect(await company.attention()).toEqual([]);
  for (const alert of await api.get(`${company.path}/alerts`)) expect(alert.resolvedAt, alert.kind).not.toBeNull();
});

test('work that waits for a paused agent gives one row', async ({ api, company }) => {
  const agent = await company.agent();
  await api.post(`${agent.path}/pause`);
  expect(await company.attention()).toEqual([]);

  await Promise.all([agent.assign(), agent.assign()]);

  expect(await company.attention()).toMatchObject([{ kind: 'blocked', agentId: agent.id, message: saying('paused') }]);
});

test('a stall of five minutes raises one alert, and so does the next stall', async ({ world, api, company }) => {
  const check = watchStalls(world.services);
  async function alertsAfter(durationMs: number) {
    await check();
    await company.pass(durationMs);
    await check();
    return (await company.alerts('issue_stalled')).map(({ resolvedAt }) => (resolvedAt ? 'resolved' : 'open'));
  }
  const agent = await company.agent();
  const { run, path } = await agent.working();
  await run.end('error');

  expect(await alertsAfter(5 * MINUTE_MS - 1)).toEqual([]);
  expect(await alertsAfter(1)).toEqual(['open']);
  expect(await alertsAfter(HOUR_MS)).toEqual(['open']);
  // The issue moves and stalls again between two checks.
  await api.post(`/heartbeat-runs/${run.id}/retry`);
  await api.post(`/heartbeat-runs/${(await agent.nextRun()).id}/cancel`);
  await company.pass(1);
  expect(await alertsAfter(MINUTE_MS)).toEqual(['resolved']);
  expect(await alertsAfter(4 * MINUTE_MS)).toEqual(['open', 'resolved']);
  await api.patch(path, { followUpAt: inMinutes(10) });
  expect(await alertsAfter(1)).toEqual(['resolved', 'resolved']);
});

describe('the digest', () => {
  async function finishIssue(agent, how = 'success') {
    const { issue, run, path } = await agent.working();
    await run.reply();
    if (how === 'success') await run.api.patch(path, { status: 'done' });
    await run.end(how);
    return { issue, run };
  }

  test('covers the last 24 hours, or the time since a given one', async ({ api, company }) => {
    const [agent, since] = [await company.agent(), inMinutes(0)];
    const old = await finishIssue(agent);
    await company.pass(DAY_MS + 1);
    const [done, failed] = [await finishIssue(agent), await finishIssue(agent, 'error')];
    await company.pass(1);

    expect(await api.get(`${company.path}/digest`)).toMatchObject({
      done: [{ id: done.issue.id, costCents: 1 }],
      merged: [],
      attention: [{ kind: 'stalled', issueId: failed.issue.id, costCents: 1 }],
      failedRuns: [{ id: failed.run.id, errorCode: 'nonzero_exit', costCents: 1 }],
      runCount: 2,
      spendCents: 2,
    });
    expect(await api.get(`${company.path}/digest?since=${since}`)).toMatchObject({
      done: [{ id: done.issue.id }, { id: old.issue.id }],
      runCount: 3,
      spendCents: 3,
    });
    for (const bad of [inMinutes(1), 'yesterday'])
      await expect(api.get(`${company.path}/digest?since=${bad}`)).rejects.toThrow(/400.*since/);
  });

  test('is sent on its schedule, and each one starts where the last ended', async ({ world, api, company }) => {
    await expect(api.patch(company.path, { digest: { cron: '0 0 30 2 *' } })).rejects.toThrow(/400.*digest.cron/);
    await api.patch(company.path, { digest: { cron: '0 8 * * *', timezone: 'Asia/Tokyo' } });
    const { issue } = await finishIssue(await company.agent());

    await company.pass(2 * DAY_MS);
    await api.patch(company.path, { digest: null });
    await company.pass(DAY_MS);

    const where = { companyId: company.id, kind: 'digest' };
    const alerts = await world.db.alert.findMany({ where, orderBy: { position: 'asc' } });
    expect(alerts.map(({ createdAt }) => createdAt.toISOString().slice(11, 16))).toEqual(['23:00', '23:00']);
    const [first, second] = await Promise.all(alerts.map((alert) => describeDigest(world.services, alert)));
    expect([first.text, second.text]).toEqual([saying(`Done: 1\n- ${issue.identifier}`), saying('Done: 0')]);
    expect([second.data.since, await company.attention()]).toEqual([first.data.until, []]);
  });
});

test('the issue, run and activity lists take since and until, and the issue list an offset', async ({
  api,
  company,
}) => {
  const agent = await company.agent();
  agent.onRun = (run) => run.end();
  const issues = [];
  for (let count = 0; count < 3; count++) {
    issues.push(await agent.assign());
    await company.pass(HOUR_MS);
  }
  const period = `since=${inMinutes(-150)}&until=${inMinutes(-90)}`;

  expect(await api.get(`${company.path}/issues?${period}`)).toMatchObject([{ id: issues[1].id }]);
  expect(await api.get(`${company.path}/heartbeat-runs?${period}`)).toMatchObject([{ issueId: issues[1].id }]);
  const entries = await api.get(`${company.path}/activity?entityType=issue&${period}`);
  expect([...new Set(entries.map(({ entityId }) => entityId))]).toEqual([issues[1].id]);
  expect(await api.get(`${company.path}/issues?offset=2`)).toMatchObject([{ id: issues[0].id }]);
  await expect(api.get(`${company.path}/issues?offset=-1`)).rejects.toThrow(/400.*offset/);
});
