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
  issueViewSchema,
  newIssueSchema,
  savedIssueSchema,
  updatedIssueSchema,
} from '../../../core/contracts/issues.ts';
import { Refusal } from '../../../core/errors.ts';
import { truncate } from '../../../core/text.ts';
import type { Work } from '../../../services/base/change.ts';
import { getIssueDetail, listIssues } from '../../../services/records/issues/read.ts';
import { checkOutIssue, releaseIssue } from '../../../services/use-cases/issues/checkout.ts';
import { createIssue, deleteIssue, updateIssue } from '../../../services/use-cases/issues/save.ts';
import { listActivity } from '../../../services/views/activity.ts';
import { readHeartbeatContext, viewIssue, viewIssues } from '../../../services/views/issues.ts';
import type { Call } from '../../route.ts';
import { route } from '../../route.ts';

/** The answer is read in the same transaction, so it shows the issue as the request left it. */
function save<Saved extends Awaited<ReturnType<typeof createIssue>>>(
  { change, unknownFields }: Pick<Call, 'change' | 'unknownFields'>,
  work: Work<Saved>,
): Promise<Saved & z.input<typeof savedIssueSchema>> {
  const warnings = unknownFields()
    .slice(0, 50)
    .map((field) => `${truncate(field, 100)} is not a field that can be set, so it was ignored.`);
  return change(async (change) => ({ ...(await viewIssue(change.db, await work(change))), warnings }));
}

export const issueRoutes = [
  route('GET /companies/:companyId/issues', {
    summary: 'List issues',
    access: 'company',
    query: issueQuery,
    response: z.array(issueViewSchema),
    handle: async ({ services: { db }, actor, params, query }) =>
      viewIssues(db, await listIssues(db, actor, params.companyId, query)),
  }),
  route('POST /companies/:companyId/issues', {
    summary: 'Create an issue, and wake its assignee',
    access: 'company',
    body: newIssueSchema,
    status: 201,
    response: savedIssueSchema,
    handle: (call) => save(call, (change) => createIssue(change, call.body)),
  }),
  route('GET /issues/:issueId', {
    summary: 'Read an issue, by id or identifier',
    access: 'company',
    response: issueDetailSchema,
    handle: async ({ services: { db }, params }) => viewIssue(db, await getIssueDetail(db, params.issueId)),
  }),
  route('PATCH /issues/:issueId', {
    summary: 'Change an issue and comment on it, in one transaction',
    access: 'company',
    body: issuePatchSchema,
    response: updatedIssueSchema,
    handle: (call) => save(call, (change) => updateIssue(change, call.params.issueId, call.body)),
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
    async handle({ change, params, body }) {
      const outcome = await change((change) => checkOutIssue(change, params.issueId, body));
      if (outcome instanceof Refusal) throw outcome;
      return outcome;
    },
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
    query: input.periodPageQuery,
    response: z.array(activitySchema),
    handle: ({ services, owner, query }) => listActivity(services, owner.companyId, { ...query, entityId: owner.id }),
  }),
  route('POST /issues/:issueId/children', {
    summary: 'Create a child of an issue',
    access: 'company',
    body: newIssueSchema.omit({ parentId: true }),
    status: 201,
    response: savedIssueSchema,
    handle: (call) => save(call, (change) => createIssue(change, { ...call.body, parentId: call.params.issueId })),
  }),
];
