import type { Change } from '../store/change.ts';
import { settlePendingAlert } from './alert.ts';

export const UNDECIDED = ['pending' as const, 'revision_requested' as const];

/** For an agent that is terminated before its hire is decided, which leaves nothing to decide. */
export async function cancelHireOf(change: Change, agentId: string): Promise<void> {
  const { db, companyId } = change;
  const approval = await db.approval.findFirst({
    where: { companyId, hiredAgentId: agentId, status: { in: UNDECIDED } },
  });
  if (!approval) return;
  await db.approval.update({ where: { id: approval.id }, data: { status: 'cancelled' } });
  await settlePendingAlert(change, approval);
  change.record({ action: 'approval.cancelled', entityType: 'approval', entityId: approval.id });
}
