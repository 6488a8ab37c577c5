import { z } from 'zod';
import { activitySchema } from '../../../core/contracts/activity.ts';
import * as input from '../../../core/contracts/input.ts';
import {
  checkoutSchema,
  heartbeatContextSchema,
  issueDetailSchema,
  issuePatchSchema,
  issueQuery,
  issueSchema,
  newIssueSchema,
  updatedIssueSchema,
} from '../../../core/contracts/issues.ts';
import { getIssueDetail, listIssues } from '../../../services/records/issues/read.ts';
import { checkOutIssue, releaseIssue } from '../../../services/use-cases/issues/checkout.ts';
import { createIssue, deleteIssue, updateIssue } from '../../../services/use-cases/issues/save.ts';
import { listActivity } from '../../../services/views/activity.ts';
import { readHeartbeatContext } from '../../../services/views/issue-context.ts';
import { route } from '../../route.ts';

export const issueRoutes = [
  route('GET /companies/:companyId/issues', {
    summary: 'List issues',
    access: 'company',
    query: issueQuery,
    response: z.array(issueSchema),
    handle: ({ services, actor, params, query }) => listIssues(services.db, actor, params.companyId, query),
  }),
  route('POST /companies/:companyId/issues', {
    summary: 'Create an issue, and wake its assignee',
    access: 'company',
    body: newIssueSchema,
    status: 201,
    response: issueSchema,
    handle: ({ change, body }) => change((change) => createIssue(change, body)),
  }),
  route('GET /issues/:issueId', {
    summary: 'Read an issue, by id or identifier',
    access: 'company',
    response: issueDetailSchema,
    handle: ({ services, params }) => getIssueDetail(services.db, params.issueId),
  }),
  route('PATCH /issues/:issueId', {
    summary: 'Change an issue and comment on it, in one transaction',
    access: 'company',
    body: issuePatchSchema,
    response: updatedIssueSchema,
    handle: ({ change, params, body }) => change((change) => updateIssue(change, params.issueId, body)),
  }),
  route('DELETE /issues/:issueId', {
    summary: 'Delete an issue with its comments and documents',
    access: 'company',
    response: issueSchema,
    handle: ({ change, params }) => change((change) => deleteIssue(change, params.issueId)),
  }),
  route('POST /issues/:issueId/checkout', {
    summary: 'Take an issue, and lock it for the length of the run',
    access: 'company',
    body: checkoutSchema,
    response: issueSchema,
    handle: ({ change, params, body }) => change((change) => checkOutIssue(change, params.issueId, body)),
  }),
  route('POST /issues/:issueId/release', {
    summary: 'Unlock and unassign an issue',
    access: 'company',
    response: issueSchema,
    handle: ({ change, params }) => change((change) => releaseIssue(change, params.issueId)),
  }),
  route('GET /issues/:issueId/heartbeat-context', {
    summary: "An issue with its ancestors, project, goal, comment cursor and last run's hand-off",
    access: 'company',
    query: z.object({ wakeCommentId: input.id.optional() }),
    response: heartbeatContextSchema,
    handle: ({ services, params, query }) => readHeartbeatContext(services.db, params.issueId, query.wakeCommentId),
  }),
  route('GET /issues/:issueId/activity', {
    summary: "An issue's audit trail",
    access: 'company',
    query: input.pageQuery,
    response: z.array(activitySchema),
    handle: ({ services, owner, query }) => listActivity(services, owner.companyId, { ...query, entityId: owner.id }),
  }),
  route('POST /issues/:issueId/children', {
    summary: 'Create a child of an issue',
    access: 'company',
    body: newIssueSchema.omit({ parentId: true }),
    status: 201,
    response: issueSchema,
    handle: ({ change, params, body }) =>
      change((change) => createIssue(change, { ...body, parentId: params.issueId })),
  }),
];
