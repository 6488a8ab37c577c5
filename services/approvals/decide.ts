import { agentIdOf, userIdOf } from '../../core/actor.ts';
import { conflict, forbidden } from '../../core/errors.ts';
import { asJsonObject } from '../../core/json.ts';
import type { Agent, Approval } from '../../prisma/client.ts';
import { activateAgent, terminateAgent } from '../agents/lifecycle.ts';
import { chainOfCommand, getAgent } from '../agents/read.ts';
import { wakeFor } from '../issues/wakes.ts';
import type { Change } from '../store/change.ts';
import { settlePendingAlert } from './alert.ts';
import { findUndecidedHire, getApproval, type LinkedApproval, UNDECIDED, WITH_ISSUES } from './read.ts';

export type Decision = 'approved' | 'rejected' | 'revision_requested';

/** Taking the same decision again changes nothing and wakes no one, so a click or a request can be repeated. */
export async function decideApproval(
  change: Change,
  id: string,
  status: Decision,
  decisionNote: string | null,
): Promise<LinkedApproval> {
  const { db, actor, now } = change;
  const before = await getApproval(db, id);
  const hired = before.hiredAgentId ? await db.agent.findUnique({ where: { id: before.hiredAgentId } }) : null;
  if (actor.type === 'agent') await checkDelegation(change, before, hired);
  if (before.status === status) return before;
  if (!UNDECIDED.includes(before.status))
    throw conflict('approval_decided', `This approval is already ${before.status}. Ask for a new one.`);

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
  const details = { type: approval.type };
  change.record({ action: `approval.${status}`, entityType: 'approval', entityId: id, details, isSubstantial: true });
  await settlePendingAlert(change, before);
  if (hired && status === 'approved') await activateAgent(change, hired);
  if (hired && status === 'rejected') await terminateAgent(change, hired);
  await wakeRequester(change, approval, status);
  return approval;
}

export async function approveHireOf(change: Change, agentId: string): Promise<void> {
  const approval = await findUndecidedHire(change, agentId);
  if (!approval) throw conflict('agent_not_pending', 'This agent awaits no approval, so there is nothing to approve.');
  await decideApproval(change, approval.id, 'approved', null);
}

/** A manager that the board has trusted decides for the agents below it, but hands out neither money nor that trust. */
async function checkDelegation({ db, actor }: Change, approval: Approval, hired: Agent | null): Promise<void> {
  if (!canDecide(await getAgent(db, actor.id)))
    throw forbidden('The board decides approvals, or a manager that it gave permissions.canDecideApprovals.');
  if (approval.type === 'budget_override_required') throw forbidden('Only the board decides on budgets.');
  if (hired && canDecide(hired))
    throw forbidden('Only the board decides on a hire that could itself decide approvals.');
  const managers = approval.requestedByAgentId ? await chainOfCommand(db, approval.requestedByAgentId) : [];
  if (!managers.some(({ id }) => id === actor.id))
    throw forbidden('A manager decides only for the agents below it. Leave this one to the board.');
}

function canDecide({ permissions }: Agent): boolean {
  return asJsonObject(permissions).canDecideApprovals === true;
}

async function wakeRequester(change: Change, approval: LinkedApproval, status: Decision): Promise<void> {
  const { id: approvalId, requestedByAgentId: agentId, issues } = approval;
  if (!agentId || !(await change.db.agent.count({ where: { id: agentId } }))) return;
  const issueIds = issues.map(({ issueId }) => issueId);
  const payload = { approvalId, approvalStatus: status, issueId: issueIds[0], issueIds };
  await wakeFor(change, agentId, `approval_${status}`, payload);
}
