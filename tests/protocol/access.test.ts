import { expect } from 'vitest';
import { routes } from '../../api/routes/index.ts';
import { isAtLeast, MEMBER_ROLES } from '../../core/roles.ts';
import { apiAt } from '../support/api.ts';
import { openCompany, productTest } from '../support/product.ts';
import { openStream } from '../support/stream.ts';
import { FOR_ADMINS, furnish } from './furnish.ts';
import { working } from './support.ts';

const test = productTest();

// These lists are kept apart from the routes' own declarations, so that making a route public needs a change in both.
const PUBLIC = ['GET /health', 'GET /login', 'POST /login', 'POST /hooks/:webhookId'];

/** What an agent may change, even where it is a colleague's. */
const AGENT_WRITES = [
  /^POST \/companies\/:companyId\/(issues|goals|projects|approvals|agent-hires|cost-events|routines)$/,
  /^(PATCH|DELETE) \/(issues|goals|projects)\/:\w+$/,
  /^POST \/issues\/:issueId\/(checkout|release|comments|children|approvals|interactions)$/,
  /^PUT \/issues\/:issueId\/documents\/:documentKey$/,
  /^POST \/issues\/:issueId\/documents\/:documentKey\/revisions\/:revisionId\/restore$/,
  /^DELETE \/issues\/:issueId\/approvals\/:approvalId$/,
  /^POST \/approvals\/:approvalId\/comments$/,
  /^POST \/agents\/:agentId\/(wakeup|heartbeat\/invoke)$/,
  /^POST \/issues\/:issueId\/change\/review$/,
  /^POST \/mcp$/,
];

/** What an agent may read, even where it is a colleague's. */
const AGENT_READS = [
  /^GET \/(issues|goals|projects|approvals|wakeups|routines)\//,
  /^GET \/(companies|adapters|template-variables|openapi\.json|mcp)$/,
  /^GET \/companies\/:companyId(\/(agents|org|issues|goals|projects|approvals|activity|alerts|dashboard|routines))?$/,
  /^GET \/companies\/:companyId\/(heartbeat-runs|live-runs|cost-events|costs\/.*|events\/ws)$/,
  /^GET \/agents\/(me|me\/inbox-lite|:agentId(\/(wakeups|schedule|queue))?)$/,
  /^GET \/heartbeat-runs\/:runId$/,
];

/** Only the board token may call these. */
const BOARD_ALONE = [
  /^GET \/(instance|metrics)$/,
  /^POST \/(companies|teams|imports)$/,
  /^POST \/companies\/:companyId\/import-batches$/,
  /^DELETE \/companies\/:companyId$/,
];

/** No person may call these. */
const AGENT_ALONE = [/ \/(mcp|agents\/me|agents\/me\/inbox-lite)$/];

/** A viewer may call every other GET. */
const ADMIN_READS = [/^GET .*\/(secrets|keys|webhooks|team)$/];

const VIEWER_WRITES = [/^POST \/(login-links|logout)$/];

/** Every other write needs an admin. */
const OPERATOR_WRITES = [
  /^\w+ \/(issues|goals|projects|approvals|routines|routine-triggers)\//,
  /^POST \/companies\/:companyId\/(issues|goals|projects|approvals|routines)$/,
  /^POST \/agents\/:agentId\/(wakeup|heartbeat\/invoke|pause|resume|runtime-state\/reset-session)$/,
  /^POST \/heartbeat-runs\/:runId\/(cancel|retry|recover)$/,
  /^POST \/alerts\/:alertId\/acknowledge$/,
  /^DELETE \/companies\/:companyId\/provider-waits\/:waitId$/,
];

const guarded = routes.filter(({ name }) => !PUBLIC.includes(name));
const isIn = (rules: RegExp[], { name }) => rules.some((rule) => rule.test(name));
// DELETE routes are called last, longest path first, so that every path still names an existing record.
const turnOf = ({ method, path }) => (method === 'DELETE' ? 1000 - path.length : 0);
const inSafeOrder = guarded.toSorted((a, b) => turnOf(a) - turnOf(b));

test("every route refuses a missing token and another company's agent, and gives an agent only what agents may do", async ({
  stack,
  api,
  company,
  onTestFinished,
}) => {
  const { fill } = await furnish(api, company);
  const other = await openCompany(stack);
  onTestFinished(other.close);
  const [nobody, stranger, colleague] = [apiAt(stack.origin), (await working(other)).api, (await working(company)).api];

  const expectStatus = async (who: string, caller, { method, path }, fits: (status: number) => boolean) => {
    const { status } = await caller.call(method, fill(path));
    expect.soft(fits(status), `${method} ${path} answered ${who} ${status}`).toBe(true);
  };
  for (const route of guarded) {
    await expectStatus('no token', nobody, route, (status) => status === 401);
    if (route.path.includes(':'))
      await expectStatus('a stranger', stranger, route, (status) => [403, 404].includes(status));
  }
  const isAllowed = (route) => isIn([...AGENT_READS, ...AGENT_WRITES], route);
  for (const route of guarded.filter((route) => !isAllowed(route)))
    await expectStatus('an agent', colleague, route, (status) => status === 403);
  // The issue has no change, so those routes answer 404.
  for (const route of inSafeOrder.filter(isAllowed))
    await expectStatus(
      'an agent',
      colleague,
      route,
      (status) => status < 500 && ![401, 403, ...(route.path.includes('/change') ? [] : [404])].includes(status),
    );
});

function lowestRoleFor(route) {
  if (isIn(BOARD_ALONE, route)) return 'board';
  if (route.method === 'GET') return isIn(ADMIN_READS, route) ? 'admin' : 'viewer';
  if (isIn(VIEWER_WRITES, route)) return 'viewer';
  return isIn(OPERATOR_WRITES, route) ? 'operator' : 'admin';
}

test.for(MEMBER_ROLES)(
  'every route gives the role %s what it may do, and no more',
  async (role, { stack, api, company }) => {
    const { fill, hiddenIds } = await furnish(api, company);
    const member = apiAt(stack.origin, (await api.post(`${company.path}/members`, { name: 'Sam', role })).token);

    for (const route of inSafeOrder) {
      const { status, body } = await member.call(route.method, fill(route.path));
      const isAllowed = !isIn(AGENT_ALONE, route) && isAtLeast(role, lowestRoleFor(route));
      const fits = isAllowed ? status < 500 && ![401, 403].includes(status) : status === 403;
      expect.soft(fits, `${route.name} answered ${status}`).toBe(true);
      if (role !== 'admin')
        for (const text of [FOR_ADMINS, ...hiddenIds.map((id) => `/hooks/${id}`)])
          expect.soft(JSON.stringify(body), route.name).not.toContain(text);
    }
  },
);

test("every route refuses a removed member, and hides the company from another company's admin", async ({
  stack,
  api,
  company,
}) => {
  const { fill } = await furnish(api, company);
  const other = await openCompany(stack);
  const stranger = apiAt(stack.origin, (await api.post(`${other.path}/members`, { name: 'Sam', role: 'admin' })).token);
  const removed = await api.post(`${company.path}/members`, { name: 'Kim', role: 'admin' });
  await api.delete(`/members/${removed.id}`);

  for (const { name, method, path } of guarded) {
    expect.soft((await apiAt(stack.origin, removed.token).call(method, fill(path))).status, name).toBe(401);
    const { status, body } = await stranger.call(method, fill(path));
    if (path.includes(':')) expect.soft([403, 404], name).toContain(status);
    else expect.soft(JSON.stringify(body), name).not.toContain(company.id);
  }
  const prefix = fill(':issueId');
  expect(await stranger.get(`/id-matches?kind=issue&prefix=${prefix}`)).toEqual([]);
  expect(await api.get(`/id-matches?kind=issue&prefix=${prefix.slice(0, 8)}`)).toEqual([{ id: prefix }]);
});

test('an operator cannot reach hires, budgets or webhooks through the routes that they may call', async ({
  stack,
  api,
  company,
}) => {
  const { fill } = await furnish(api, company);
  const { token } = await api.post(`${company.path}/members`, { name: 'Sam', role: 'operator' });
  const operator = apiAt(stack.origin, token);
  const ask = (type: string, payload = {}) => api.post(`${company.path}/approvals`, { type, payload });
  const [hire, budget, revised] = [
    await ask('hire_agent', { name: 'New' }),
    await ask('budget_override_required'),
    await ask('hire_agent', { name: 'Newer' }),
  ];
  await api.post(`/approvals/${revised.id}/request-revision`);

  for (const [method, path, body] of [
    ['POST', `/approvals/${hire.id}/approve`],
    ['POST', `/approvals/${hire.id}/reject`],
    ['POST', `/approvals/${budget.id}/approve`],
    ['POST', `/approvals/${revised.id}/resubmit`, { payload: { adapterConfig: { command: 'true' } } }],
    ['POST', `${company.path}/approvals`, { type: 'hire_agent', payload: { name: 'Mine' } }],
    ['POST', fill('/routines/:routineId/triggers'), { kind: 'webhook', scheme: 'bearer' }],
    ['PATCH', fill('/projects/:projectId'), { repository: { url: '/srv/shop' } }],
    ['PATCH', fill('/issues/:issueId'), { budgetCents: 1_000_000 }],
  ])
    expect.soft((await operator.call(method, path, body)).status, `${method} ${path}`).toBe(403);
  const other = await ask('request_board_approval');
  expect(await operator.post(`/approvals/${other.id}/approve`)).toMatchObject({ status: 'approved' });
});

test("a member's link, cookie, token and socket follow their role, and end when they are removed", async ({
  stack,
  api,
  company,
}) => {
  const member = await api.post(`${company.path}/members`, { name: ' Sam ', role: 'Viewer' });
  const followLink = async () => (await fetch(member.loginUrl, { redirect: 'manual' })).headers.get('set-cookie');
  const cookie = (await followLink()).split(';')[0];
  const inBrowser = (method: string, path: string, body?) => apiAt(stack.origin).call(method, path, body, { cookie });
  const streams = [
    await openStream({ origin: stack.origin, token: member.token }, company.id),
    await openStream({ origin: stack.origin }, company.id, '', { cookie }),
  ];
  const createIssue = () => inBrowser('POST', `${company.path}/issues`, { title: 'Mine' });

  expect(await followLink()).toBeNull();
  expect((await inBrowser('GET', '/me')).body).toEqual({
    id: member.id,
    name: 'Sam',
    role: 'viewer',
    companyId: company.id,
  });
  expect(JSON.stringify(await api.get(`${company.path}/members`))).not.toContain('systole_');
  expect((await createIssue()).body.error).toBe(
    'You need the role operator to do this, and your role is viewer. Ask an admin.',
  );

  await api.patch(`/members/${member.id}`, { role: 'operator' });
  const { body: issue } = await createIssue();
  expect(await api.get(`/issues/${issue.id}/activity`)).toMatchObject([{ actorType: 'user', actorId: member.id }]);
  for (const stream of streams) await stream.next('issue.updated');
  const { body: link } = await inBrowser('POST', '/login-links');
  const second = (await fetch(link.url, { redirect: 'manual' })).headers.get('set-cookie').split(';')[0];
  expect((await apiAt(stack.origin).call('GET', '/me', undefined, { cookie: second })).body.role).toBe('operator');

  await api.delete(`/members/${member.id}`);
  expect(await Promise.all(streams.map(({ closed }) => closed))).toEqual([1008, 1008]);
  expect((await inBrowser('GET', '/me')).status).toBe(401);
  expect((await apiAt(stack.origin).call('POST', '/login', { token: member.token })).status).toBe(401);
  expect(await api.get(`${company.path}/members`)).toEqual([]);
  expect(await api.get(`${company.path}/members?includeRemoved=true`)).toMatchObject([{ name: 'Sam' }]);
});

test('an agent without canDeleteIssues can cancel an issue, but not delete it', async ({ company }) => {
  const { api } = await working(company, { permissions: { canDeleteIssues: 'false' } });
  const { id } = await company.issue();

  expect(await api.call('DELETE', `/issues/${id}`)).toMatchObject({ status: 403 });
  expect(await api.patch(`/issues/${id}`, { status: 'cancelled' })).toMatchObject({ status: 'cancelled' });
});
