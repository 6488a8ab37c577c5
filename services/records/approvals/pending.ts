import { asJsonObject } from '../../../core/json.ts';
import { truncate } from '../../../core/text.ts';
import type { Approval } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';
import { raiseAlert, resolveAlerts } from '../alerts/alerts.ts';
import { findUndecidedHire } from './read.ts';

const MAX_SUBJECT_LENGTH = 200;

/** A pending approval does not change, so the time of its last change identifies this period of waiting. */
function dedupeKeyOf({ id, updatedAt }: Approval): string {
  return `${id} ${updatedAt.toISOString()}`;
}

export function describePending({ payload, hiredAgentId, type }: Approval): string {
  const { title, name } = asJsonObject(payload);
  const subject = hiredAgentId ? `hire ${name}` : typeof title === 'string' ? title : type;
  return `An approval waits for a decision: ${truncate(subject, MAX_SUBJECT_LENGTH)}`;
}

export async function raisePendingAlert(change: Change, approval: Approval): Promise<void> {
  await raiseAlert(change, {
    kind: 'approval_pending',
    dedupeKey: dedupeKeyOf(approval),
    message: describePending(approval),
    agentId: approval.requestedByAgentId,
  });
}

export function settlePendingAlert(change: Change, approval: Approval): Promise<void> {
  return resolveAlerts(change, { kind: 'approval_pending', dedupeKey: dedupeKeyOf(approval) });
}

/** Cancels the approval of an agent that is terminated before its hire is decided. */
export async function cancelHireOf(change: Change, agentId: string): Promise<void> {
  const approval = await findUndecidedHire(change, agentId);
  if (!approval) return;
  await change.db.approval.update({ where: { id: approval.id }, data: { status: 'cancelled' } });
  await settlePendingAlert(change, approval);
  change.record({ action: 'approval.cancelled', entityType: 'approval', entityId: approval.id });
}
