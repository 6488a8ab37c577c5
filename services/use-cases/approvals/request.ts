import { agentIdOf, requireRole, userIdOf } from '../../../core/actor.ts';
import { newAgentSchema } from '../../../core/contracts/agents.ts';
import type { NewApproval, NewHire } from '../../../core/contracts/approvals.ts';
import { parseInput } from '../../../core/contracts/parse.ts';
import { conflict, forbidden } from '../../../core/errors.ts';
import type { JsonObject } from '../../../core/json.ts';
import type { Agent, Approval } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';
import { toJson } from '../../base/query-arguments.ts';
import { raisePendingAlert } from '../../records/approvals/pending.ts';
import { getApproval, type LinkedApproval, WITH_ISSUES } from '../../records/approvals/read.ts';
import { referencedIssue, unknownReference } from '../../records/issues/references.ts';
import { createAgent, type SavedAgent, updateAgent } from '../agents/save.ts';

export interface Hire extends SavedAgent {
  approval: LinkedApproval | null;
}

/** A `hire_agent` whose payload names an agent is a hire like any other. */
export async function requestApproval(change: Change, request: NewApproval): Promise<LinkedApproval> {
  if (request.type !== 'hire_agent' || request.payload.name === undefined) return storeApproval(change, request, null);
  requireRole(change.actor, 'admin', 'hire an agent');
  const fields = parseInput(newAgentSchema, request.payload, 'payload');
  const { agent } = await createAgent(change, fields, 'pending_approval');
  return storeApproval(change, { ...request, payload: { ...request.payload, ...describeHire(agent) } }, agent.id);
}

/** An agent's hire always waits for approval, since its configuration is a command that the server will run. */
export async function hireAgent(
  change: Change,
  { sourceIssueId, sourceIssueIds = [], ...fields }: NewHire,
): Promise<Hire> {
  const company = await change.db.company.findUniqueOrThrow({ where: { id: change.companyId } });
  if (change.actor.type !== 'agent' && !company.requireBoardApprovalForNewAgents)
    return { ...(await createAgent(change, fields)), approval: null };
  const saved = await createAgent(change, fields, 'pending_approval');
  const issueIds = sourceIssueId ? [sourceIssueId, ...sourceIssueIds] : sourceIssueIds;
  const request = { type: 'hire_agent', payload: describeHire(saved.agent), issueIds } as const;
  return { ...saved, approval: await storeApproval(change, request, saved.agent.id) };
}

export async function resubmitApproval(change: Change, id: string, payload?: JsonObject): Promise<LinkedApproval> {
  const before = await getApproval(change.db, id);
  if (change.actor.type === 'agent' && change.actor.id !== before.requestedByAgentId)
    throw forbidden('Only the agent that asked may resubmit an approval. Comment on it instead.');
  if (before.hiredAgentId) requireRole(change.actor, 'admin', 'revise a hire');
  if (before.status !== 'revision_requested')
    throw conflict('approval_not_in_revision', `This approval is ${before.status}, and no revision was asked for.`);
  const approval = await change.db.approval.update({
    where: { id },
    data: {
      status: 'pending',
      payload: toJson(before.hiredAgentId ? await reviseHire(change, before.hiredAgentId, payload) : payload),
      decisionNote: null,
      decidedAt: null,
      decidedByAgentId: null,
      decidedByUserId: null,
    },
    include: WITH_ISSUES,
  });
  await announcePending(change, 'approval.resubmitted', approval);
  return approval;
}

/** Updates the waiting agent together with its approval, so that the board reads what will really run. */
async function reviseHire(change: Change, agentId: string, payload: JsonObject = {}): Promise<JsonObject> {
  const patch = parseInput(newAgentSchema.partial(), payload, 'payload');
  const { agent } = await updateAgent(change, agentId, { ...patch, replaceAdapterConfig: 'adapterConfig' in patch });
  return describeHire(agent);
}

function describeHire(agent: Agent): JsonObject {
  const fields = newAgentSchema.keyof().options.map((field) => [field, agent[field]]);
  return { agentId: agent.id, ...Object.fromEntries(fields) };
}

async function storeApproval(
  change: Change,
  request: NewApproval,
  hiredAgentId: string | null,
): Promise<LinkedApproval> {
  const { db, companyId, actor } = change;
  const issueIds = new Set<string>();
  for (const reference of request.issueIds ?? [])
    issueIds.add((await referencedIssue(change, 'issueIds', reference)).id);
  const approval = await db.approval.create({
    data: {
      companyId,
      type: request.type,
      payload: toJson(request.payload),
      hiredAgentId,
      requestedByAgentId: await requesterOf(change, request.requestedByAgentId),
      requestedByUserId: userIdOf(actor),
      issues: { createMany: { data: [...issueIds].map((issueId) => ({ companyId, issueId })) } },
    },
    include: WITH_ISSUES,
  });
  await announcePending(change, 'approval.created', approval);
  return approval;
}

async function requesterOf({ db, companyId, actor }: Change, id: string | null | undefined): Promise<string | null> {
  if (!id) return agentIdOf(actor);
  if (actor.type === 'agent' && id !== actor.id)
    throw forbidden('An agent asks only in its own name. Leave requestedByAgentId out.');
  if (!(await db.agent.count({ where: { id, companyId } }))) throw unknownReference('requestedByAgentId', 'agent', id);
  return id;
}

async function announcePending(change: Change, action: string, approval: Approval): Promise<void> {
  const details = { type: approval.type };
  change.record({ action, entityType: 'approval', entityId: approval.id, details, isSubstantial: true });
  await raisePendingAlert(change, approval);
}
