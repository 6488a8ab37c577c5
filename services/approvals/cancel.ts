import type { Change } from '../store/change.ts';
import { settlePendingAlert } from './alert.ts';
import { findUndecidedHire } from './read.ts';

/** For an agent that is terminated before its hire is decided, which leaves nothing to decide. */
export async function cancelHireOf(change: Change, agentId: string): Promise<void> {
  const approval = await findUndecidedHire(change, agentId);
  if (!approval) return;
  await change.db.approval.update({ where: { id: approval.id }, data: { status: 'cancelled' } });
  await settlePendingAlert(change, approval);
  change.record({ action: 'approval.cancelled', entityType: 'approval', entityId: approval.id });
}
