import { z } from 'zod';
import { agentSchema, newAgentSchema } from '../../../core/contracts/agents.ts';
import { companySchema } from '../../../core/contracts/companies.ts';
import { issueSchema, newIssueSchema } from '../../../core/contracts/issues.ts';
import { runSummarySchema } from '../../../core/contracts/runs.ts';
import { LIMITS } from '../../../core/limits.ts';
import { getAgent, viewAgent } from '../../../services/records/agents/read.ts';
import { updateAgent } from '../../../services/use-cases/agents/save.ts';
import { approveHireOf } from '../../../services/use-cases/approvals/decide.ts';
import { updateCompany, viewCompany } from '../../../services/use-cases/companies/save.ts';
import { createIssue } from '../../../services/use-cases/issues/save.ts';
import { listRuns, type RunSummary } from '../../../services/views/runs.ts';
import { type Call, route } from '../../route.ts';

function liveRunsOf({ services, actor, owner }: Pick<Call, 'services' | 'actor' | 'owner'>): Promise<RunSummary[]> {
  return listRuns(services, actor, owner.companyId, {
    issueId: owner.id,
    status: ['queued', 'running'],
    limit: LIMITS.pageSize,
  });
}

export const shorthandRoutes = [
  route({
    method: 'POST',
    path: '/issues/:issueId/children',
    summary: 'Create a child of an issue',
    access: 'company',
    body: newIssueSchema.omit({ parentId: true }),
    status: 201,
    response: issueSchema,
    handle: ({ change, params, body }) =>
      change((change) => createIssue(change, { ...body, parentId: params.issueId })),
  }),
  route({
    method: 'GET',
    path: '/issues/:issueId/live-runs',
    summary: "List an issue's queued and running runs",
    access: 'company',
    response: z.array(runSummarySchema),
    handle: liveRunsOf,
  }),
  route({
    method: 'GET',
    path: '/issues/:issueId/active-run',
    summary: 'The run that is running on an issue, or null',
    access: 'company',
    response: runSummarySchema.nullable(),
    handle: async (call) => (await liveRunsOf(call)).find(({ status }) => status === 'running') ?? null,
  }),
  route({
    method: 'POST',
    path: '/agents/:agentId/approve',
    summary: "Approve an agent's hire",
    access: 'board',
    response: agentSchema,
    async handle({ services: { db }, actor, params, change }) {
      await change((change) => approveHireOf(change, params.agentId));
      return viewAgent(db, actor, await getAgent(db, params.agentId));
    },
  }),
  route({
    method: 'PATCH',
    path: '/agents/:agentId/permissions',
    summary: "Change an agent's permissions",
    access: 'board',
    body: newAgentSchema.shape.permissions.unwrap(),
    response: agentSchema,
    async handle({ services, actor, params, body, change }) {
      const { agent } = await change((change) => updateAgent(change, params.agentId, { permissions: body }));
      return viewAgent(services.db, actor, agent);
    },
  }),
  route({
    method: 'POST',
    path: '/companies/:companyId/archive',
    summary: "Set a company's status to archived",
    access: 'board',
    response: companySchema,
    handle: async ({ services, actor, change }) =>
      viewCompany(services.db, actor, await change((change) => updateCompany(change, { status: 'archived' }))),
  }),
];
