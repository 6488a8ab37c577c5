import { z } from 'zod';
import {
  approvalCommentSchema,
  approvalQuery,
  approvalSchema,
  hireSchema,
  newApprovalCommentSchema,
  newApprovalSchema,
  newHireSchema,
} from '../../../core/contracts/approvals.ts';
import * as input from '../../../core/contracts/input.ts';
import { pageQuery } from '../../../core/contracts/input.ts';
import { issueSchema } from '../../../core/contracts/issues.ts';
import * as output from '../../../core/contracts/output.ts';
import { LIMITS } from '../../../core/limits.ts';
import { commentOnApproval, listApprovalComments } from '../../../services/records/approvals/comments.ts';
import { linkApproval, unlinkApproval } from '../../../services/records/approvals/links.ts';
import {
  getApproval,
  listApprovals,
  listLinkedIssues,
  viewApproval,
} from '../../../services/records/approvals/read.ts';
import { hireAgent, requestApproval } from '../../../services/use-cases/approvals/request.ts';
import { viewAgent } from '../../../services/views/agents.ts';
import { route } from '../../route.ts';

export const approvalRoutes = [
  route('GET /companies/:companyId/approvals', {
    summary: 'List approvals',
    access: 'company',
    query: approvalQuery,
    response: z.array(approvalSchema),
    handle: ({ services, actor, params, query }) => listApprovals(services.db, actor, params, query),
  }),
  route('POST /companies/:companyId/approvals', {
    summary: 'Ask for an approval',
    access: 'company',
    body: newApprovalSchema,
    status: 201,
    response: approvalSchema,
    handle: async ({ services, actor, change, body }) =>
      viewApproval(services.db, actor, await change((change) => requestApproval(change, body))),
  }),
  route('POST /companies/:companyId/agent-hires', {
    summary: "Hire an agent; an agent's hire waits for approval",
    access: 'company',
    role: 'admin',
    body: newHireSchema,
    status: 201,
    response: hireSchema,
    async handle({ services, actor, change, body }) {
      const { agent, warnings, approval } = await change((change) => hireAgent(change, body));
      return {
        agent: { ...(await viewAgent(services.db, actor, agent)), warnings },
        approval: approval && (await viewApproval(services.db, actor, approval)),
      };
    },
  }),
  route('GET /issues/:issueId/approvals', {
    summary: 'List the approvals linked to an issue',
    access: 'company',
    query: approvalQuery,
    response: z.array(approvalSchema),
    handle: ({ services, actor, owner, query }) =>
      listApprovals(services.db, actor, { companyId: owner.companyId, issueId: owner.id }, query),
  }),
  route('GET /approvals/:approvalId', {
    summary: 'Read an approval',
    access: 'company',
    response: approvalSchema,
    handle: async ({ services, actor, params }) =>
      viewApproval(services.db, actor, await getApproval(services.db, params.approvalId)),
  }),
  route('GET /approvals/:approvalId/issues', {
    summary: 'List the issues linked to an approval',
    access: 'company',
    query: pageQuery,
    response: z.array(issueSchema),
    handle: ({ services, owner, query }) => listLinkedIssues(services.db, owner, query),
  }),
  route('GET /approvals/:approvalId/comments', {
    summary: "List an approval's comments",
    access: 'company',
    query: pageQuery,
    response: z.array(approvalCommentSchema),
    handle: ({ services, owner, query }) => listApprovalComments(services.db, owner, query),
  }),
  route('POST /approvals/:approvalId/comments', {
    summary: 'Comment on an approval, which wakes no one',
    access: 'company',
    body: newApprovalCommentSchema,
    status: 201,
    response: approvalCommentSchema,
    handle: ({ change, params, body }) => change((change) => commentOnApproval(change, params.approvalId, body.body)),
  }),
  route('POST /issues/:issueId/approvals', {
    summary: 'Link an approval to an issue, and list its approvals',
    access: 'company',
    body: z.object({ approvalId: input.id }),
    status: 201,
    response: z.array(approvalSchema),
    async handle({ services, actor, owner: { id: issueId, companyId }, body, change }) {
      await change((change) => linkApproval(change, issueId, body.approvalId));
      return listApprovals(services.db, actor, { companyId, issueId }, { limit: LIMITS.pageSize });
    },
  }),
  route('DELETE /issues/:issueId/approvals/:approvalId', {
    summary: 'Unlink an approval from an issue',
    access: 'company',
    response: output.ok,
    handle: ({ params, change }) => change((change) => unlinkApproval(change, params.issueId, params.approvalId)),
  }),
];
