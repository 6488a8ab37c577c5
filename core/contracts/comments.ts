import { z } from 'zod';
import * as input from './input.ts';
import * as output from './output.ts';

/** Not trimmed, because leading spaces mean something in Markdown. */
export const commentBody = z.string().regex(/\S/, 'Expected some text');

export const commentSchema = z.object({
  id: output.id,
  companyId: output.id,
  issueId: output.id,
  body: z.string(),
  authorAgentId: output.id.nullable(),
  authorUserId: output.text,
  createdByRunId: output.id.nullable(),
  createdAt: output.time,
});

export const newCommentSchema = z.object({
  body: commentBody,
  reopen: input.flag.optional().describe('Put a closed issue back to `todo`'),
});

export const commentQuery = input.pageQuery.extend({
  after: input.id.optional().describe('Start after this comment, in the given order'),
  afterCommentId: input.id.optional().describe('The same as `after`'),
  order: input.word(['asc', 'desc']).optional().describe('`desc`, or `asc` when `after` is given'),
});
export type CommentQuery = z.output<typeof commentQuery>;
