// An approval asks for the board's attention for as long as it is pending.
import { asJsonObject } from '../../core/json.ts';
import { truncate } from '../../core/text.ts';
import type { Approval } from '../../prisma/client.ts';
import { raiseAlert, settleAlert } from '../alerts/raise.ts';
import type { Change } from '../store/change.ts';

const MAX_SUBJECT_LENGTH = 200;

/** Nothing changes an approval while it is pending, so its last change names this spell of waiting. */
function occasionOf({ id, updatedAt }: Approval): string {
  return `${id} ${updatedAt.toISOString()}`;
}

export async function raisePendingAlert(change: Change, approval: Approval): Promise<void> {
  const { title, name } = asJsonObject(approval.payload);
  const subject = approval.hiredAgentId ? `hire ${name}` : typeof title === 'string' ? title : approval.type;
  await raiseAlert(change, {
    kind: 'approval_pending',
    occasion: occasionOf(approval),
    message: `An approval waits for a decision: ${truncate(subject, MAX_SUBJECT_LENGTH)}`,
    agentId: approval.requestedByAgentId,
  });
}

export function settlePendingAlert(change: Change, approval: Approval): Promise<void> {
  return settleAlert(change, 'approval_pending', occasionOf(approval));
}
