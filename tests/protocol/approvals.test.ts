import { expect } from 'vitest';
import { productTest } from '../support/product.ts';
import { reasonsOf, working } from './support.ts';

const test = productTest();
const ASK = { type: 'request_board_approval', payload: { title: 'May I?' } };
const HIRE = { name: 'Newcomer', adapterConfig: { command: 'true', args: ['first'], env: { API_KEY: 'made-up' } } };

const openAlerts = async (company) =>
  (await company.alerts('approval_pending')).filter((alert) => !alert.acknowledgedAt);

test('an approval is sent back, resubmitted and approved, and each decision wakes the requester once', async ({
  api,
  company,
}) => {
  const { agent, run, api: own } = await working(company);
  const issue = await company.issue();
  const { id } = await own.post(`${company.path}/approvals`, { ...ASK, issueIds: [issue.identifier, issue.id] });
  const path = `/approvals/${id}`;
  expect(await openAlerts(company)).toMatchObject([{ message: expect.stringContaining('May I?') }]);
  expect((await own.call('POST', `${path}/resubmit`)).status).toBe(409);

  await api.post(`${path}/request-revision`, { decisionNote: 'Say why.' });
  expect(await openAlerts(company)).toEqual([]);
  await own.post(`${path}/comments`, { body: 'Because.' });
  expect(await own.post(`${path}/resubmit`, { payload: { title: 'Now?' } })).toMatchObject({
    status: 'pending',
    decisionNote: null,
  });
  expect(await openAlerts(company)).toHaveLength(1);
  await Promise.all([api.post(`${path}/approve`), api.post(`${path}/approve`)]);

  expect((await api.call('POST', `${path}/reject`)).status).toBe(409);
  expect(await openAlerts(company)).toEqual([]);
  expect(await reasonsOf(agent)).toEqual(['approval_revision_requested', 'approval_approved']);
  expect(await own.get(`${path}/issues`)).toMatchObject([{ id: issue.id }]);
  expect(await own.get(`/issues/${issue.id}/approvals`)).toMatchObject([{ id, payload: { title: 'Now?' } }]);
  expect(await api.get(`${path}/comments`)).toMatchObject([{ authorAgentId: agent.id }]);
  await run.finish();
  expect((await agent.nextRun()).env).toMatchObject({
    PAPERCLIP_APPROVAL_ID: id,
    PAPERCLIP_APPROVAL_STATUS: 'approved',
    PAPERCLIP_LINKED_ISSUE_IDS: issue.id,
  });
});

test('a manager with the permission decides for its reports, but not on budgets, itself or that permission', async ({
  api,
  company,
}) => {
  const permissions = { canDecideApprovals: true };
  const chief = await working(company, { permissions });
  const lead = await working(company, { reportsTo: chief.agent.id });
  const worker = await working(company, { reportsTo: lead.agent.id });
  async function statusOf(decider, asker, request = ASK) {
    const { id } = await asker.api.post(`${company.path}/approvals`, request);
    return (await decider.api.call('POST', `/approvals/${id}/approve`)).status;
  }

  expect(await statusOf(chief, worker)).toBe(200);
  expect(await statusOf(lead, worker)).toBe(403);
  expect(await statusOf(chief, chief)).toBe(403);
  expect(await statusOf(chief, { api })).toBe(403);
  expect(await statusOf(chief, worker, { ...ASK, type: 'budget_override_required' })).toBe(403);
  expect(await statusOf(chief, worker, { type: 'hire_agent', payload: { ...HIRE, permissions } })).toBe(403);
  const forged = { ...ASK, requestedByAgentId: worker.agent.id };
  expect((await chief.api.call('POST', `${company.path}/approvals`, forged)).status).toBe(403);
});

test("a manager can read a hire's configuration only until it has decided on the hire", async ({ company }) => {
  const chief = await working(company, { permissions: { canDecideApprovals: true } });
  const lead = await working(company, { reportsTo: chief.agent.id });
  const worker = await working(company, { reportsTo: lead.agent.id });
  const { approval } = await worker.api.post(`${company.path}/agent-hires`, HIRE);
  const configFor = async ({ api }) => (await api.get(`/approvals/${approval.id}`)).payload.adapterConfig;

  expect([await configFor(chief), await configFor(lead)]).toEqual([HIRE.adapterConfig, undefined]);
  await chief.api.post(`/approvals/${approval.id}/approve`);
  expect(await configFor(chief)).toBeUndefined();
});

test("an agent's hire waits for approval, and runs with the configuration that the board approved", async ({
  api,
  company,
}) => {
  const [asker, bystander] = [await working(company), await working(company)];
  const { agent, approval } = await asker.api.post(`${company.path}/agent-hires`, HIRE);
  const path = `/approvals/${approval.id}`;
  await company.issue({ assigneeAgentId: agent.id });

  expect(agent.status).toBe('pending_approval');
  expect((await api.get(path)).payload).toMatchObject(HIRE);
  const seen = await Promise.all(
    ['approvals', 'activity', 'agents'].map((list) => bystander.api.get(`${company.path}/${list}`)),
  );
  expect(JSON.stringify(seen)).not.toMatch(/made-up|first/);

  await api.post(`${path}/request-revision`);
  const adapterConfig = { command: 'echo', args: ['second'] };
  expect((await bystander.api.call('POST', `${path}/resubmit`, { payload: { adapterConfig } })).status).toBe(403);
  await asker.api.post(`${path}/resubmit`, { payload: { adapterConfig } });
  expect((await api.post(`${path}/approve`)).payload.adapterConfig).toEqual(adapterConfig);

  const firstRun = (await api.get(`${company.path}/heartbeat-runs?agentId=${agent.id}`)).at(-1);
  expect(await company.ended(firstRun)).toMatchObject({ stdoutExcerpt: 'second\n' });
});

test('a rejected hire is terminated, and deleting a pending hire cancels its approval', async ({ api, company }) => {
  const hire = () => api.post(`${company.path}/agent-hires`, HIRE);
  expect(await hire()).toMatchObject({ agent: { status: 'idle' }, approval: null });
  await api.patch(company.path, { requireBoardApprovalForNewAgents: true });
  const [rejected, deleted] = [await hire(), await hire()];

  await api.post(`/approvals/${rejected.approval.id}/reject`);
  await api.delete(`/agents/${deleted.agent.id}`);

  expect((await api.get(`/agents/${rejected.agent.id}`)).status).toBe('terminated');
  expect(await api.get(`${company.path}/approvals`)).toMatchObject([{ status: 'cancelled' }, { status: 'rejected' }]);
  expect(await openAlerts(company)).toEqual([]);
});

test("an approval's payload cannot make its decision touch an agent that exists", async ({ api, company }) => {
  const { api: own } = await working(company);
  const victim = await company.agent();
  const { id } = await own.post(`${company.path}/approvals`, { type: 'hire_agent', payload: { agentId: victim.id } });
  await api.post(`/approvals/${id}/reject`);
  expect((await victim.read()).status).toBe('idle');
});

test("Paperclip's shorthands do what the routes behind them do", async ({ api, company }) => {
  const { agent, api: own } = await working(company);
  const { agent: hired, approval } = await own.post(`${company.path}/agent-hires`, HIRE);
  const parent = await agent.assign();
  const path = `/issues/${parent.id}`;
  const first = await own.put(`${path}/documents/plan`, { body: 'One' });
  await own.put(`${path}/documents/plan`, { body: 'Two' });

  expect(await own.post(`${path}/documents/plan/revisions/${first.latestRevisionId}/restore`)).toMatchObject({
    body: 'One',
    latestRevisionNumber: 3,
  });
  expect(await own.post(`${path}/children`, { title: 'Child' })).toMatchObject({ parentId: parent.id });
  expect([await own.get(`${path}/live-runs`), await own.get(`${path}/active-run`)]).toMatchObject([
    [{ status: 'queued' }],
    null,
  ]);
  expect(await own.post(`${path}/approvals`, { approvalId: approval.id })).toMatchObject([{ issueIds: [parent.id] }]);
  await own.delete(`${path}/approvals/${approval.id}`);
  expect(await api.post(`/agents/${hired.id}/approve`)).toMatchObject({ status: 'idle' });
  expect(await api.get(`/approvals/${approval.id}`)).toMatchObject({ status: 'approved', issueIds: [] });
  const permissions = { canDecideApprovals: true };
  expect(await api.patch(`${agent.path}/permissions`, permissions)).toMatchObject({ permissions });
  expect(await api.patch(`/agents/${hired.id}`, { status: 'paused', title: 'Away' })).toMatchObject({
    status: 'paused',
    pauseReason: 'manual',
    title: 'Away',
  });
  expect(await api.patch(`/agents/${hired.id}`, { status: 'running' })).toMatchObject({ status: 'paused' });
  expect(await api.patch(`/agents/${hired.id}`, { status: 'active' })).toMatchObject({ status: 'idle' });
  expect(await api.post(`${company.path}/archive`)).toMatchObject({ status: 'archived' });
});
