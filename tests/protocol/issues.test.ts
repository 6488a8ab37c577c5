import { randomUUID } from 'node:crypto';
import { describe, expect } from 'vitest';
import { apiAt } from '../support/api.ts';
import { openCompany, productTest } from '../support/product.ts';
import { listening, reasonsOf, working } from './support.ts';

const test = productTest();
const titlesOf = (rows) => rows.map(({ title }) => title);
const times = (count: number, make) => Promise.all(Array.from({ length: count }, (_, n) => make(n)));

describe('issues', () => {
  test("a child takes its parent's goal and project, and shows its ancestors", async ({ api, company }) => {
    const goal = await api.post(`${company.path}/goals`, { title: 'Ship', level: 'Company' });
    const project = await api.post(`${company.path}/projects`, { name: 'Site', goalIds: [goal.id] });
    const top = await company.issue({ title: 'Top', goalId: goal.id, projectId: project.id });
    const middle = await company.issue({ title: 'Middle', parentId: top.identifier.toLowerCase() });
    const leaf = await api.post(`${company.path}/issues`, { title: 'Leaf', parentId: middle.id });
    const comment = await api.post(`/issues/${leaf.id}/comments`, { body: 'Hello' });

    expect(await api.get(`/issues/${leaf.identifier}/heartbeat-context?wakeCommentId=${comment.id}`)).toMatchObject({
      issue: { status: 'backlog', priority: 'medium', createdByUserId: 'board' },
      ancestors: [{ title: 'Middle' }, { title: 'Top' }],
      goal: { title: 'Ship' },
      project: { name: 'Site' },
      commentCursor: { totalComments: 1, latestCommentId: comment.id, latestCommentAt: comment.createdAt },
      wakeComment: comment,
      continuationSummary: null,
    });
    expect((await api.call('PATCH', `/issues/${top.id}`, { parentId: leaf.id })).body.error).toMatch(
      /^parentId.*cycle/,
    );
    expect((await api.call('PATCH', `/goals/${goal.id}`, { parentId: goal.id })).body.error).toMatch(
      /^parentId.*cycle/,
    );

    await api.delete(`/goals/${goal.id}`);
    await api.delete(`/issues/${middle.id}`);
    expect(await api.get(`/issues/${leaf.id}`)).toMatchObject({ parentId: null, goal: null, project: { goalIds: [] } });
  });

  test('the list filters, treats search text literally, and pages', async ({ api, company }) => {
    const { agent, api: own } = await working(company);
    const mine = await agent.assign({ title: '100% done', priority: 'high' });
    await company.issue({ title: '100 days', parentId: mine.id, status: 'blocked' });
    await company.issue({ title: 'Other', description: 'A NEEDLE' });
    const list = async (query: string) => titlesOf(await own.get(`${company.path}/issues?${query}`));

    expect(await list('assigneeAgentId=me')).toEqual(['100% done']);
    expect(await list('assigneeAgentId=null&status=Blocked,done')).toEqual(['100 days']);
    expect(await list(`parentId=${mine.identifier}`)).toEqual(['100 days']);
    expect(await list('parentId=null&priority=medium')).toEqual(['Other']);
    expect([await list('q=100%25'), await list('q=needle')]).toEqual([['100% done'], ['Other']]);
    const { headers } = await api.call('GET', `${company.path}/issues?limit=2`);
    expect(await list(/\?(.*)>/.exec(headers.get('link'))[1])).toEqual(['100% done']);
  });

  test("another company's ids are refused by name, and the comment sent with them is not kept", async ({
    stack,
    api,
    company,
  }) => {
    const other = await openCompany(stack);
    const theirs = {
      parentId: await other.issue(),
      assigneeAgentId: await api.post(`${other.path}/agents`, { name: 'X', adapterConfig: { command: 'true' } }),
      goalId: await api.post(`${other.path}/goals`, { title: 'X' }),
      projectId: await api.post(`${other.path}/projects`, { name: 'X' }),
    };
    const path = `/issues/${(await company.issue()).id}`;
    for (const [field, { id }] of Object.entries(theirs)) {
      const refusal = { status: 400, body: { details: [{ field }] } };
      expect(await api.call('POST', `${company.path}/issues`, { title: 'X', [field]: id })).toMatchObject(refusal);
      expect(await api.call('PATCH', path, { [field]: id, comment: 'Moved' })).toMatchObject(refusal);
    }
    expect(await api.get(`${path}/comments`)).toEqual([]);
  });

  test('the inbox is sorted, and a blocked issue is actionable only after someone else has commented', async ({
    api,
    company,
  }) => {
    const { agent, api: own } = await working(company);
    const blocked = await agent.assign({ title: 'Blocked', status: 'blocked', priority: 'critical' });
    await agent.assign({ title: 'Low', priority: 'low' });
    await agent.assign({ title: 'High', priority: 'high' });
    await agent.assign({ title: 'Begun', priority: 'low', status: 'in_progress' });
    await agent.assign({ title: 'Later', status: 'backlog' });
    const isActionable = async () => (await own.get('/agents/me/inbox-lite')).at(-1).actionable;

    expect(titlesOf(await own.get('/agents/me/inbox-lite'))).toEqual(['Begun', 'High', 'Low', 'Blocked']);
    expect(await isActionable()).toBe(false);
    await api.post(`/issues/${blocked.id}/comments`, { body: 'Here is the key.' });
    expect(await isActionable()).toBe(true);
    await own.post(`/issues/${blocked.id}/comments`, { body: 'It is the wrong one.' });
    expect(await isActionable()).toBe(false);
  });

  test('an agent is told its managers, and at 80% of its budget is told to take only critical work', async ({
    api,
    company,
  }) => {
    const chief = await company.agent({ role: 'ceo' });
    const lead = await company.agent({ reportsTo: chief.id });
    const { agent, api: own } = await working(company, { reportsTo: lead.id, budgetMonthlyCents: 100 });
    await api.post(`${company.path}/cost-events`, { agentId: agent.id, provider: 'p', model: 'm', costCents: 80 });

    expect(await own.get('/agents/me')).toMatchObject({
      chainOfCommand: [{ id: lead.id }, { id: chief.id, role: 'ceo' }],
      budget: { utilizationPercent: 80, criticalOnly: true },
    });
  });
});

describe('the lock', () => {
  test('of fifty simultaneous checkouts by fifty agents, one wins', async ({ stack, api, company }) => {
    // Fifty processes would overload the machine, so the runs are inserted as open HTTP runs.
    const rivals = await times(50, async (n) => {
      const agent = await api.post(`${company.path}/agents`, {
        name: `Rival ${n}`,
        adapterConfig: { command: 'true' },
      });
      return { id: agent.id, key: (await api.post(`/agents/${agent.id}/keys`, { name: 'key' })).token };
    });
    await stack.sql(
      `INSERT INTO heartbeat_runs (id, company_id, agent_id, status, invocation_source, rank, open_until)
       SELECT gen_random_uuid(), company_id, id, 'succeeded', 'on_demand', 0, now() + '1 hour' FROM agents WHERE company_id = $1`,
      [company.id],
    );
    const path = `/issues/${(await company.issue()).id}`;

    const answers = await times(50, (n) => apiAt(stack.origin, rivals[n].key).call('POST', `${path}/checkout`));

    const { id: issueId, assigneeAgentId, checkoutRunId } = await api.get(path);
    const [winner, ...losers] = answers.toSorted((a, b) => a.status - b.status);
    expect(winner).toMatchObject({ status: 200, body: { assigneeAgentId, checkoutRunId: expect.any(String) } });
    const details = { issueId, status: 'in_progress', assigneeAgentId, checkoutRunId };
    expect(losers).toMatchObject(Array(49).fill({ status: 409, body: { details } }));
  });

  test('while it is held, another agent may comment and change nothing else', async ({ api, company }) => {
    const [holder, other] = [await working(company), await working(company)];
    const path = `/issues/${(await company.issue()).id}`;
    await holder.api.post(`${path}/checkout`);

    for (const [method, suffix, body] of [
      ['PATCH', '', { status: 'done', comment: 'Mine now' }],
      ['PUT', '/documents/plan', { body: 'Mine now' }],
      ['POST', '/release'],
      ['DELETE', ''],
    ]) {
      expect(await other.api.call(method, path + suffix, body)).toMatchObject({ body: { code: 'issue_locked' } });
    }
    await other.api.patch(path, { comment: 'A thought' });
    await api.patch(path, { priority: 'high' });
    expect(await api.get(`${path}/comments`)).toMatchObject([{ body: 'A thought', createdByRunId: other.run.id }]);
    expect(await api.get(path)).toMatchObject({ priority: 'high', checkoutRunId: holder.run.id });
  });

  test('it ends on a close, a reassignment, a release, and with its run', async ({ api, company }) => {
    const { agent, run, api: own } = await working(company);
    const colleague = await listening(company, api);
    async function after(end) {
      const path = `/issues/${(await company.issue()).id}`;
      await own.post(`${path}/checkout`);
      await end(path);
      return api.get(path);
    }
    const free = { checkoutRunId: null, startedAt: expect.any(String) };

    expect(await after((path) => own.patch(path, { status: 'done' }))).toMatchObject({
      ...free,
      completedAt: expect.any(String),
    });
    expect(await after((path) => own.patch(path, { assigneeAgentId: colleague.id }))).toMatchObject(free);
    expect(await after((path) => own.post(`${path}/release`))).toMatchObject({
      ...free,
      status: 'todo',
      assigneeAgentId: null,
    });
    const left = await after(() => run.finish(1));
    expect(left).toMatchObject({ ...free, status: 'in_progress', assigneeAgentId: agent.id });

    await agent.wake();
    const next = await agent.nextRun();
    const again = await next.api.post(`/issues/${left.id}/checkout`, { expectedStatuses: ['todo'] });
    expect(again).toMatchObject({ checkoutRunId: next.id, startedAt: left.startedAt });
    // This comes last, because a reassignment by the board also stops the run.
    expect(await api.patch(`/issues/${left.id}`, { assigneeAgentId: colleague.id })).toMatchObject(free);
  });

  test("it needs a run, the caller's own name and an expected status", async ({ stack, api, company }) => {
    const { api: own } = await working(company);
    const idle = await company.agent();
    const byKey = apiAt(stack.origin, (await api.post(`${idle.path}/keys`, { name: 'key' })).token);
    const path = `/issues/${(await company.issue()).id}/checkout`;

    expect(await byKey.call('POST', path)).toMatchObject({ status: 409, body: { code: 'run_required' } });
    expect(await own.call('POST', path, { agentId: idle.id })).toMatchObject({ status: 403 });
    expect(await own.call('POST', path, { expectedStatuses: ['blocked'] })).toMatchObject({ status: 409 });
  });
});

describe('wakes caused by issues', () => {
  test('an assignee is woken when its issue is assigned, leaves the backlog, or is reopened', async ({
    api,
    company,
  }) => {
    const agent = await listening(company, api);
    const path = `/issues/${(await agent.assign({ status: 'backlog' })).id}`;
    const wakesFrom = async (patch) => {
      const before = (await reasonsOf(agent)).length;
      await api.patch(path, patch);
      return (await reasonsOf(agent)).slice(before);
    };

    expect(await reasonsOf(agent)).toEqual([]);
    expect(await wakesFrom({ status: 'todo' })).toEqual(['issue_assigned']);
    expect(await wakesFrom({ status: 'blocked', assigneeAgentId: agent.id, title: 'New' })).toEqual([]);
    expect(await wakesFrom({ status: 'done', comment: 'Closing' })).toEqual([]);
    expect(await wakesFrom({ comment: `Not yet, @${agent.name}`, reopen: true })).toEqual(['issue_assigned']);
    expect(await wakesFrom({ assigneeAgentId: null })).toEqual([]);
    await api.post(`${path}/checkout`, { agentId: agent.id });
    expect((await agent.wakes())[0]).toMatchObject({ source: 'assignment', reason: 'issue_checked_out' });
  });

  test('one comment wakes the assignee and each agent named once, and never its author', async ({ api, company }) => {
    const author = await working(company, { name: 'Ann' });
    const [assignee, named] = [
      await listening(company, api, { name: 'Bo' }),
      await listening(company, api, { name: 'Cy' }),
    ];
    const issue = await assignee.assign();

    const comment = await author.api.post(`/issues/${issue.id}/comments`, { body: '@Ann @Bo @Cy @cy' });

    expect(await reasonsOf(author.agent)).toEqual([]);
    expect(await reasonsOf(assignee)).toEqual(['issue_assigned', 'issue_commented']);
    expect(await reasonsOf(named)).toEqual(['issue_comment_mentioned']);
    await api.post(`${named.path}/resume`);
    expect((await named.nextRun()).env).toMatchObject({
      PAPERCLIP_TASK_ID: issue.id,
      PAPERCLIP_WAKE_COMMENT_ID: comment.id,
    });
  });

  test("children that close at once wake their parent's assignee once", async ({ api, company }) => {
    const lead = await listening(company, api);
    const parent = await lead.assign();
    const children = await times(4, () => company.issue({ parentId: parent.id }));

    await times(4, (n) => api.patch(`/issues/${children[n].id}`, { status: n % 2 ? 'done' : 'cancelled' }));
    await api.patch(`/issues/${children[0].id}`, { status: 'done' });

    expect(await reasonsOf(lead)).toEqual(['issue_assigned', 'issue_children_completed']);
    expect((await lead.wakes())[0].payload.issueId).toBe(parent.id);
  });
});

describe('comments and documents', () => {
  test('a hundred simultaneous comments all land, and a reader on a cursor sees each once', async ({
    api,
    company,
  }) => {
    const agent = await listening(company, api);
    const path = `/issues/${(await agent.assign()).id}/comments`;
    const read = [];

    const writing = times(100, (n) => api.post(path, { body: `Comment ${n}` }));
    await expect
      .poll(async () => read.push(...(await api.get(`${path}?order=asc&after=${read.at(-1)?.id ?? ''}`))), {
        interval: 1,
      })
      .toBeGreaterThanOrEqual(100);

    expect(read).toHaveLength(100);
    expect(new Set(read)).toEqual(new Set(await writing));
    expect(await api.get(path)).toEqual(read.toReversed());
    const { headers } = await api.call('GET', `${path}?order=asc&limit=60`);
    expect(await api.get(/\/api(.*)>/.exec(headers.get('link'))[1])).toEqual(read.slice(60));
  });

  test('of two writes on one revision one wins, and every revision is kept', async ({ api, company }) => {
    const path = `/issues/${(await company.issue()).id}/documents/Plan`;
    expect((await api.call('PUT', path, { body: 'Zero', baseRevisionId: randomUUID() })).status).toBe(409);
    const first = await api.call('PUT', path, { title: 'The plan', body: 'One' });
    const baseRevisionId = first.body.latestRevisionId;

    const answers = await times(2, () => api.call('PUT', path, { body: 'Two', baseRevisionId }));

    expect([first.status, ...answers.map(({ status }) => status).sort()]).toEqual([201, 200, 409]);
    expect(await api.get(path)).toMatchObject({ key: 'plan', title: 'The plan', latestRevisionNumber: 2 });
    expect(await api.get(`${path}/revisions`)).toMatchObject([{ body: 'Two' }, { body: 'One' }]);
    expect((await api.call('PUT', path, { body: 'é'.repeat(600_000) })).status).toBe(413);
  });

  test('the heartbeat summary merges its JSON revisions, skips one in plain text, and does not count as progress', async ({
    api,
    company,
  }) => {
    const agent = await company.agent();
    const path = `/issues/${(await agent.assign()).id}`;
    const run = await agent.nextRun();
    const write = async (body) => (await run.api.put(`${path}/documents/heartbeat-summary`, { body })).body;

    await run.api.post(`${path}/checkout`);
    await run.api.patch(path, { status: 'in_progress' });
    await write({ workCompleted: ['Read'], openItems: ['Test'] });
    expect(await write('{Just a note}')).toBe('{Just a note}');
    expect(JSON.parse(await write('\uFEFF{"workCompleted": ["Wrote"]}'))).toMatchObject({
      lastRunId: run.id,
      currentStatus: 'in_progress',
      workCompleted: ['Read', 'Wrote'],
      openItems: ['Test'],
    });
    expect((await run.api.call('PUT', `${path}/documents/continuation-summary`, { body: 'X' })).status).toBe(403);
    expect(await run.finish()).toMatchObject({ livenessState: 'needs_followup' });
    expect((await api.get(`${path}/heartbeat-context`)).continuationSummary.body).toContain(run.id);
  });
});
