import { agentIdOf, userIdOf } from '../../../core/actor.ts';
import type { PageQuery } from '../../../core/contracts/input.ts';
import type { ApprovalComment, Queries } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';
import { pageOf } from '../../base/query-arguments.ts';
import type { Owner } from '../access/owners.ts';

export async function listApprovalComments(db: Queries, approval: Owner, query: PageQuery): Promise<ApprovalComment[]> {
  const where = { companyId: approval.companyId, approvalId: approval.id };
  return db.approvalComment.findMany(await pageOf(db.approvalComment, query, where));
}

export async function commentOnApproval(change: Change, approvalId: string, body: string): Promise<ApprovalComment> {
  const { db, companyId, actor } = change;
  const comment = await db.approvalComment.create({
    data: { companyId, approvalId, body, authorAgentId: agentIdOf(actor), authorUserId: userIdOf(actor) },
  });
  change.record({
    action: 'approval.comment_added',
    entityType: 'approval',
    entityId: approvalId,
    details: { commentId: comment.id },
    isSubstantial: true,
  });
  return comment;
}
