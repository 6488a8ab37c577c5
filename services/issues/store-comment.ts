import { type Actor, agentIdOf, runIdOf, userIdOf } from '../../core/actor.ts';
import type { Comment, Issue } from '../../prisma/client.ts';
import type { Change } from '../store/change.ts';

/** Stores a comment and wakes no one. Under the company's lock, comments commit in the order of their positions. */
export async function storeComment(
  change: Change,
  author: Actor,
  issue: Pick<Issue, 'id' | 'identifier'>,
  body: string,
): Promise<Comment> {
  change.needCompanyLock();
  const { db, companyId, now } = change;
  const by = { authorAgentId: agentIdOf(author), authorUserId: userIdOf(author), createdByRunId: runIdOf(author) };
  const comment = await db.comment.create({ data: { ...by, companyId, issueId: issue.id, body } });
  await db.issue.updateMany({ where: { id: issue.id }, data: { updatedAt: now } });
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
