import { agentIdOf, requireRole, userIdOf } from '../../../core/actor.ts';
import type { DecisionDetails } from '../../../core/contracts/approvals.ts';
import { conflict, forbidden } from '../../../core/errors.ts';
import { LIMITS } from '../../../core/limits.ts';
import { truncate } from '../../../core/text.ts';
import type { Change } from '../../base/change.ts';
import { settlePendingAlert } from '../../records/approvals/pending.ts';
import {
  findUndecidedHire,
  getApproval,
  type LinkedApproval,
  UNDECIDED,
  WITH_ISSUES,
  whyNotDecide,
} from '../../records/approvals/read.ts';
import { activateAgent, terminateAgent } from '../agents/lifecycle.ts';
import { wakeFor } from '../issues/wakes.ts';

export type Decision = 'approved' | 'rejected' | 'revision_requested';

/** Repeating a decision changes nothing and wakes no one. */
export async function decideApproval(
  change: Change,
  id: string,
  status: Decision,
  { decisionNote = null, expectedUpdatedAt }: DecisionDetails = {},
): Promise<LinkedApproval> {
  const { db, actor, now } = change;
  const before = await getApproval(db, id);
  const objection = actor.type === 'agent' && (await whyNotDecide(db, actor.id, before));
  if (objection) throw forbidden(objection);
  if (before.type === 'hire_agent' || before.type === 'budget_override_required')
    requireRole(actor, 'admin', 'decide on hires and budgets');
  if (before.status === status) return before;
  if (!UNDECIDED.includes(before.status))
    throw conflict('approval_decided', `This approval is already ${before.status}. Ask for a new one.`);
  if (expectedUpdatedAt && +expectedUpdatedAt !== +before.updatedAt)
    throw conflict('approval_changed', 'This request has changed since you read it. Read it again, and then decide.');

  const approval = await db.approval.update({
    where: { id },
    data: {
      status,
      decisionNote,
      decidedAt: now,
      decidedByAgentId: agentIdOf(actor),
      decidedByUserId: userIdOf(actor),
    },
    include: WITH_ISSUES,
  });
  // A resubmission clears the approval's note, so the activity log keeps it.
  const details = {
    type: approval.type,
    ...(decisionNote && { note: truncate(decisionNote, 4 * LIMITS.reasonLength) }),
  };
  change.record({ action: `approval.${status}`, entityType: 'approval', entityId: id, details, isSubstantial: true });
  await settlePendingAlert(change, before);
  const hired = before.hiredAgentId && (await db.agent.findUnique({ where: { id: before.hiredAgentId } }));
  if (hired && status === 'approved') await activateAgent(change, hired);
  if (hired && status === 'rejected') await terminateAgent(change, hired);
  await wakeRequester(change, approval, status);
  return approval;
}

export async function approveHireOf(change: Change, agentId: string): Promise<void> {
  const approval = await findUndecidedHire(change, agentId);
  if (!approval) throw conflict('agent_not_pending', 'This agent awaits no approval, so there is nothing to approve.');
  await decideApproval(change, approval.id, 'approved');
}

async function wakeRequester(change: Change, approval: LinkedApproval, status: Decision): Promise<void> {
  const { id: approvalId, requestedByAgentId: agentId, issues } = approval;
  if (!agentId || !(await change.db.agent.count({ where: { id: agentId } }))) return;
  const issueIds = issues.map(({ issueId }) => issueId);
  const payload = { approvalId, approvalStatus: status, issueId: issueIds[0], issueIds };
  await wakeFor(change, agentId, `approval_${status}`, payload);
}
