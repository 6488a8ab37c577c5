import type { CommentQuery } from '../../core/contracts/comments.ts';
import { found, invalidField } from '../../core/errors.ts';
import type { Comment, Queries } from '../../prisma/client.ts';

export async function getComment(db: Queries, issueId: string, id: string): Promise<Comment> {
  return found(await db.comment.findUnique({ where: { id, issueId } }), 'comment', id);
}

export function orderOf({ order, after, afterCommentId }: CommentQuery): 'asc' | 'desc' {
  return order ?? ((after ?? afterCommentId) ? 'asc' : 'desc');
}

/** Comments commit in the order of their positions, so reading on from one neither skips nor repeats. */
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
