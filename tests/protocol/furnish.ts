import { randomUUID } from 'node:crypto';
import { expect } from 'vitest';
import { working } from './support.ts';

/** This text is in everything that only an admin may read. */
export const FOR_ADMINS = 'for-admins-alone';

/** Creates a record for every path parameter. All the records belong to one agent. */
export async function furnish(api, company) {
  const configured = {
    instructions: FOR_ADMINS,
    heartbeat: { account: FOR_ADMINS },
    config: { env: { NOTE: FOR_ADMINS } },
  };
  const { agent, run, api: own } = await working(company, configured);
  const issue = await company.issue();
  const plan = await api.put(`/issues/${issue.id}/documents/plan`, { body: 'A plan' });
  const routine = await api.post(`${company.path}/routines`, { title: 'A routine', assigneeAgentId: agent.id });
  const made = {
    companyId: company,
    agentId: agent,
    runId: run,
    issueId: issue,
    documentKey: { id: 'plan' },
    revisionId: { id: plan.latestRevisionId },
    waitId: { id: run.id },
    checkId: { id: randomUUID() },
    wakeId: (await agent.wakes())[0],
    commentId: await api.post(`/issues/${issue.id}/comments`, { body: 'A comment' }),
    goalId: await api.post(`${company.path}/goals`, { title: 'A goal' }),
    projectId: await api.post(`${company.path}/projects`, { name: 'A project' }),
    approvalId: await own.post(`${company.path}/approvals`, { type: 'request_board_approval', payload: {} }),
    alertId: (await company.alerts('approval_pending'))[0],
    keyId: await api.post(`${agent.path}/keys`, { name: FOR_ADMINS }),
    secretId: await api.post(`${company.path}/secrets`, { name: FOR_ADMINS, value: 'made-up-value' }),
    webhookId: await api.post(`${agent.path}/webhooks`, { name: 'A hook', scheme: 'bearer' }),
    routineId: routine,
    triggerId: (await api.post(`/routines/${routine.id}/triggers`, { kind: 'webhook', scheme: 'bearer' })).trigger,
    interactionId: await api.post(`/issues/${issue.id}/interactions`, {
      kind: 'request_confirmation',
      payload: { prompt: 'May I?' },
    }),
    memberId: await api.post(`${company.path}/members`, { name: 'Kim', role: 'viewer' }),
    eventId: await own.post(`${company.path}/cost-events`, {
      agentId: agent.id,
      provider: 'p',
      model: 'm',
      costCents: 1,
    }),
  };
  await own.post(`${company.path}/agent-hires`, {
    name: 'A hire',
    instructions: FOR_ADMINS,
    adapterConfig: { command: FOR_ADMINS },
  });
  // The server's own address refuses what is sent there, and nothing leaves this machine.
  await api.patch(company.path, { alertWebhook: { url: `${run.env.PAPERCLIP_API_URL}/api/${FOR_ADMINS}` } });
  return {
    fill: (path: string) => path.replace(/:(\w+)/g, (_, name) => made[name]?.id ?? expect.fail(`Furnish :${name}`)),
    hiddenIds: [made.webhookId.id, made.triggerId.id],
  };
}
