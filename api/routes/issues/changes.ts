import { z } from 'zod';
import type { ChangeView } from '../../../core/contracts/changes.ts';
import { changeSchema, mergeRequestSchema, newReviewSchema } from '../../../core/contracts/changes.ts';
import { logPageSchema, logQuery } from '../../../core/contracts/runs.ts';
import type { Work } from '../../../services/base/change.ts';
import { requestMerge, retryChange } from '../../../services/use-cases/changes/decisions.ts';
import { submitReview } from '../../../services/use-cases/changes/review.ts';
import { readCheckLog, readDiff, viewChange } from '../../../services/views/changes.ts';
import { type Call, route } from '../../route.ts';

function decide(
  { change, params }: Pick<Call<'/issues/:issueId'>, 'change' | 'params'>,
  work: Work<void>,
): Promise<ChangeView> {
  return change(async (change) => {
    await work(change);
    return viewChange(change.db, params.issueId);
  });
}

export const changeRoutes = [
  route('GET /issues/:issueId/change', {
    summary: "An issue's branch, with its commits, files, checks and reviews",
    access: 'company',
    response: changeSchema,
    handle: ({ services, params }) => viewChange(services.db, params.issueId),
  }),
  route('GET /issues/:issueId/change/diff', {
    summary: 'The unified diff of a change, as text. Large and binary files are only named',
    access: 'company',
    response: z.string(),
    handle: async ({ services, params, http }) =>
      http.text(await readDiff(services.db, params.issueId), 200, { 'X-Content-Type-Options': 'nosniff' }),
  }),
  route('GET /issues/:issueId/change/checks/:checkId/log', {
    summary: "A page of a check's output, also while it runs",
    access: 'company',
    query: logQuery,
    response: logPageSchema,
    handle: ({ services, params, query }) => readCheckLog(services, params.issueId, params.checkId, query),
  }),
  route('POST /issues/:issueId/change/review', {
    summary: 'Approve a change, or send it back to its author',
    access: 'company',
    body: newReviewSchema,
    response: changeSchema,
    handle: (call) => decide(call, (change) => submitReview(change, call.params.issueId, call.body)),
  }),
  route('POST /issues/:issueId/change/merge', {
    summary: 'Ask for the merge of a change that awaits it',
    access: 'board',
    role: 'operator',
    body: mergeRequestSchema,
    response: changeSchema,
    handle: (call) => decide(call, (change) => requestMerge(change, call.params.issueId, call.body.headSha)),
  }),
  route('POST /issues/:issueId/change/retry', {
    summary: "Start a change's rounds again, from the check",
    access: 'board',
    role: 'operator',
    response: changeSchema,
    handle: (call) => decide(call, (change) => retryChange(change, call.params.issueId)),
  }),
];
