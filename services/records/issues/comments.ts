import { type Actor, agentIdOf, runIdOf, userIdOf } from '../../../core/actor.ts';
import type { CommentQuery } from '../../../core/contracts/comments.ts';
import { found, invalidField } from '../../../core/errors.ts';
import type { Comment, Issue, Queries } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';

export async function getComment(db: Queries, issueId: string, id: string): Promise<Comment> {
  return found(await db.comment.findUnique({ where: { id, issueId } }), 'comment', id);
}

export function orderOf({ order, after, afterCommentId }: CommentQuery): 'asc' | 'desc' {
  return order ?? ((after ?? afterCommentId) ? 'asc' : 'desc');
}

/** Comments commit in the order of their positions, so a reader that continues from one misses none. */
export async function listComments(db: Queries, issueId: string, query: CommentQuery): Promise<Comment[]> {
  const order = orderOf(query);
  const after = await positionOf(db, issueId, 'after', query.after ?? query.afterCommentId);
  const before = await positionOf(db, issueId, 'before', query.before);
  return db.comment.findMany({
    where: {
      issueId,
      AND: [{ position: order === 'asc' ? { gt: after } : { lt: after } }, { position: { lt: before } }],
    },
    orderBy: { position: order },
    take: query.limit,
  });
}

async function positionOf(db: Queries, issueId: string, field: string, id?: string): Promise<bigint | undefined> {
  if (!id) return undefined;
  const comment = await db.comment.findUnique({ where: { id, issueId }, select: { position: true } });
  if (!comment) throw invalidField(field, 'No comment of this issue has that id. Leave it out to read them all.');
  return comment.position;
}

/** Stores a comment and wakes no one. */
export async function storeComment(
  change: Change,
  author: Actor,
  issue: Pick<Issue, 'id' | 'identifier'>,
  body: string,
): Promise<Comment> {
  const { db, companyId, now } = change;
  const by = { authorAgentId: agentIdOf(author), authorUserId: userIdOf(author), createdByRunId: runIdOf(author) };
  // This update locks the issue first, which makes its comments commit in the order of their positions.
  await db.issue.updateMany({ where: { id: issue.id }, data: { updatedAt: now } });
  const comment = await db.comment.create({ data: { ...by, companyId, issueId: issue.id, body } });
  const details = { identifier: issue.identifier, commentId: comment.id };
  change.record({
    actor: author,
    action: 'issue.comment_added',
    entityType: 'issue',
    entityId: issue.id,
    details,
    isSubstantial: true,
  });
  change.publish('issue.comment.created', 'issue', issue.id, { ...details, ...by, issueId: issue.id });
  return comment;
}
