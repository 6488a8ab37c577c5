import type { Change } from '../../base/change.ts';
import { refuseIfLockedByAnother } from '../issues/locks.ts';
import { getIssue } from '../issues/read.ts';
import { unknownReference } from '../issues/references.ts';

export async function linkApproval(change: Change, issueId: string, approvalId: string): Promise<void> {
  const { db, companyId } = change;
  if (!(await db.approval.count({ where: { id: approvalId, companyId } })))
    throw unknownReference('approvalId', 'approval', approvalId);
  await refuseIfLockedByAnother(change, await getIssue(db, issueId));
  const { count } = await db.approvalIssue.createMany({
    data: { companyId, issueId, approvalId },
    skipDuplicates: true,
  });
  if (count)
    change.record({ action: 'issue.approval_linked', entityType: 'issue', entityId: issueId, details: { approvalId } });
}

export async function unlinkApproval(change: Change, issueId: string, approvalId: string): Promise<void> {
  await refuseIfLockedByAnother(change, await getIssue(change.db, issueId));
  const { count } = await change.db.approvalIssue.deleteMany({ where: { issueId, approvalId } });
  if (count)
    change.record({
      action: 'issue.approval_unlinked',
      entityType: 'issue',
      entityId: issueId,
      details: { approvalId },
    });
}
