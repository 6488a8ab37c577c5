import { z } from 'zod';
import { commentQuery, commentSchema, newCommentSchema } from '../../../core/contracts/comments.ts';
import { found } from '../../../core/errors.ts';
import { getComment, listComments, orderOf } from '../../../services/records/issues/comments.ts';
import { updateIssue } from '../../../services/use-cases/issues/save.ts';
import { route } from '../../route.ts';
import { linkNextPage } from '../../serve-route.ts';

const commentsSchema = z.array(commentSchema);

export const commentRoutes = [
  route('GET /issues/:issueId/comments', {
    summary: "List an issue's comments",
    access: 'company',
    query: commentQuery,
    response: commentsSchema,
    async handle({ services, params, query, http }) {
      const comments = await listComments(services.db, params.issueId, query);
      const lastOfFullPage = comments[query.limit - 1];
      if (orderOf(query) === 'desc' || !lastOfFullPage) return comments;
      // Only this list can be sorted oldest first. In that order, the next page uses `after` instead of `before`.
      linkNextPage(http, services, { after: lastOfFullPage.id });
      return http.json(commentsSchema.parse(comments));
    },
  }),
  route('POST /issues/:issueId/comments', {
    summary: 'Comment on an issue, and wake its assignee and the agents mentioned',
    access: 'company',
    body: newCommentSchema,
    status: 201,
    response: commentSchema,
    async handle({ change, params: { issueId }, body: { body, reopen } }) {
      const { comment } = await change((change) => updateIssue(change, issueId, { comment: body, reopen }));
      return found(comment, 'issue', issueId);
    },
  }),
  route('GET /issues/:issueId/comments/:commentId', {
    summary: 'Read a comment',
    access: 'company',
    response: commentSchema,
    handle: ({ services, params }) => getComment(services.db, params.issueId, params.commentId),
  }),
];
