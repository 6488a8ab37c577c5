import { expect } from 'vitest';
import { routes } from '../../api/routes/index.ts';
import { apiAt } from '../support/api.ts';
import { openCompany, productTest } from '../support/product.ts';
import { working } from './support.ts';

const test = productTest();

// These lists are kept apart from the routes' own declarations, so that making a route public needs a change in both.
const PUBLIC = ['GET /health', 'GET /login', 'POST /login', 'POST /hooks/:webhookId'];

/** What an agent may change, even where it is a colleague's. */
const AGENT_WRITES = [
  /^POST \/companies\/:companyId\/(issues|goals|projects|approvals|agent-hires|cost-events)$/,
  /^(PATCH|DELETE) \/(issues|goals|projects)\/:\w+$/,
  /^POST \/issues\/:issueId\/(checkout|release|comments|children|approvals)$/,
  /^PUT \/issues\/:issueId\/documents\/:documentKey$/,
  /^POST \/issues\/:issueId\/documents\/:documentKey\/revisions\/:revisionId\/restore$/,
  /^DELETE \/issues\/:issueId\/approvals\/:approvalId$/,
  /^POST \/approvals\/:approvalId\/comments$/,
  /^POST \/agents\/:agentId\/(wakeup|heartbeat\/invoke)$/,
  /^POST \/mcp$/,
];

/** What an agent may read, even where it is a colleague's. */
const AGENT_READS = [
  /^GET \/(issues|goals|projects|approvals|wakeups)\//,
  /^GET \/(companies|adapters|template-variables|openapi\.json|mcp)$/,
  /^GET \/companies\/:companyId(\/(agents|org|issues|goals|projects|approvals|activity|alerts|dashboard))?$/,
  /^GET \/companies\/:companyId\/(heartbeat-runs|live-runs|cost-events|costs\/.*|events\/ws)$/,
  /^GET \/agents\/(me|me\/inbox-lite|:agentId(\/(wakeups|schedule|queue))?)$/,
  /^GET \/heartbeat-runs\/:runId$/,
];

/** Creates a record for every path parameter. All the records belong to one agent. */
async function furnish(api, company) {
  const { agent, run, api: own } = await working(company);
  const issue = await company.issue();
  const plan = await api.put(`/issues/${issue.id}/documents/plan`, { body: 'A plan' });
  const made = {
    companyId: company,
    agentId: agent,
    runId: run,
    issueId: issue,
    documentKey: { id: 'plan' },
    revisionId: { id: plan.latestRevisionId },
    waitId: { id: run.id },
    wakeId: (await agent.wakes())[0],
    commentId: await api.post(`/issues/${issue.id}/comments`, { body: 'A comment' }),
    goalId: await api.post(`${company.path}/goals`, { title: 'A goal' }),
    projectId: await api.post(`${company.path}/projects`, { name: 'A project' }),
    approvalId: await own.post(`${company.path}/approvals`, { type: 'request_board_approval', payload: {} }),
    alertId: (await company.alerts('approval_pending'))[0],
    keyId: await api.post(`${agent.path}/keys`, { name: 'A key' }),
    secretId: await api.post(`${company.path}/secrets`, { name: 'TOKEN', value: 'made-up-value' }),
    webhookId: await api.post(`${agent.path}/webhooks`, { name: 'A hook', scheme: 'bearer' }),
  };
  return (path: string) => path.replace(/:(\w+)/g, (_, name) => made[name]?.id ?? expect.fail(`Furnish :${name}`));
}

test("every route refuses a missing token and another company's agent, and gives an agent only what agents may do", async ({
  stack,
  api,
  company,
  onTestFinished,
}) => {
  const fill = await furnish(api, company);
  const other = await openCompany(stack);
  onTestFinished(other.close);
  const [nobody, stranger, colleague] = [apiAt(stack.origin), (await working(other)).api, (await working(company)).api];
  // DELETE routes are called last, longest path first, so that every path still names an existing record.
  const turnOf = ({ method, path }) => (method === 'DELETE' ? 1000 - path.length : 0);
  const guarded = routes.filter(({ method, path }) => !PUBLIC.includes(`${method} ${path}`));

  const expectStatus = async (who: string, caller, { method, path }, fits: (status: number) => boolean) => {
    const { status } = await caller.call(method, fill(path));
    expect.soft(fits(status), `${method} ${path} answered ${who} ${status}`).toBe(true);
  };
  for (const route of guarded) {
    await expectStatus('no token', nobody, route, (status) => status === 401);
    if (route.path.includes(':'))
      await expectStatus('a stranger', stranger, route, (status) => [403, 404].includes(status));
  }
  const isAllowed = ({ method, path }) =>
    [...AGENT_READS, ...AGENT_WRITES].some((rule) => rule.test(`${method} ${path}`));
  for (const route of guarded.filter((route) => !isAllowed(route)))
    await expectStatus('an agent', colleague, route, (status) => status === 403);
  for (const route of guarded.filter(isAllowed).toSorted((a, b) => turnOf(a) - turnOf(b)))
    await expectStatus('an agent', colleague, route, (status) => status < 500 && ![401, 403, 404].includes(status));
});
