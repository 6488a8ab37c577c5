import { type Actor, isAdmin } from '../../../core/actor.ts';
import type { ApprovalQuery, ApprovalView } from '../../../core/contracts/approvals.ts';
import type { PageQuery } from '../../../core/contracts/input.ts';
import { found } from '../../../core/errors.ts';
import { asJsonObject, type JsonObject, mergePatch } from '../../../core/json.ts';
import type { Agent, Approval, ApprovalStatus, Issue, Queries } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';
import { anyOf, pageOf } from '../../base/query-arguments.ts';
import type { Owner } from '../access/owners.ts';
import { chainOfCommand, getAgent, WITHOUT_KEYS } from '../agents/read.ts';

export type LinkedApproval = Approval & { issues: { issueId: string }[] };

export const UNDECIDED: ApprovalStatus[] = ['pending', 'revision_requested'];

export const WITH_ISSUES = { issues: { select: { issueId: true }, orderBy: { issue: { position: 'asc' } } } } as const;

export async function getApproval(db: Queries, id: string): Promise<LinkedApproval> {
  return found(await db.approval.findUnique({ where: { id }, include: WITH_ISSUES }), 'approval', id);
}

export function findUndecidedHire({ db, companyId }: Change, agentId: string): Promise<Approval | null> {
  return db.approval.findFirst({ where: { companyId, hiredAgentId: agentId, status: { in: UNDECIDED } } });
}

export async function viewApproval(db: Queries, actor: Actor, approval: LinkedApproval): Promise<ApprovalView> {
  const issueIds = approval.issues.map(({ issueId }) => issueId);
  return { ...approval, issueIds, payload: await payloadFor(db, actor, approval) };
}

/**
 * A hire's configuration is a command that the server will run, so the agent that decides sees all of it. The agent
 * that asked sees it without its keys. Other agents, viewers and operators do not see it.
 */
async function payloadFor(db: Queries, actor: Actor, approval: Approval): Promise<JsonObject> {
  const payload = asJsonObject(approval.payload);
  if (isAdmin(actor) || approval.type !== 'hire_agent') return payload;
  if (actor.id === approval.requestedByAgentId) return mergePatch(payload, WITHOUT_KEYS);
  const decides =
    actor.type === 'agent' && UNDECIDED.includes(approval.status) && !(await whyNotDecide(db, actor.id, approval));
  return decides ? payload : mergePatch(payload, { adapterConfig: null, runtimeConfig: null, instructions: null });
}

export async function listApprovals(
  db: Queries,
  actor: Actor,
  { companyId, issueId }: { companyId: string; issueId?: string },
  query: ApprovalQuery,
): Promise<ApprovalView[]> {
  const issues = issueId ? { some: { issueId } } : undefined;
  const where = { companyId, issues, status: anyOf(query.status), type: anyOf(query.type) };
  const approvals = await db.approval.findMany({ ...(await pageOf(db.approval, query, where)), include: WITH_ISSUES });
  return Promise.all(approvals.map((approval) => viewApproval(db, actor, approval)));
}

export async function listLinkedIssues(db: Queries, approval: Owner, query: PageQuery): Promise<Issue[]> {
  const where = { companyId: approval.companyId, approvals: { some: { approvalId: approval.id } } };
  return db.issue.findMany(await pageOf(db.issue, query, where));
}

/**
 * Why an agent may not decide an approval, or null if it may. A manager with the permission decides for the agents
 * below it. It cannot raise a budget or give that permission to another agent.
 */
export async function whyNotDecide(db: Queries, agentId: string, approval: Approval): Promise<string | null> {
  const { type, hiredAgentId, requestedByAgentId } = approval;
  if (!isTrusted(await getAgent(db, agentId)))
    return 'The board decides approvals, or a manager that it gave permissions.canDecideApprovals.';
  if (type === 'budget_override_required') return 'Only the board decides on budgets.';
  if (hiredAgentId && isTrusted(await db.agent.findUnique({ where: { id: hiredAgentId } })))
    return 'Only the board decides on a hire that could itself decide approvals.';
  const managers = requestedByAgentId ? await chainOfCommand(db, requestedByAgentId) : [];
  if (managers.some(({ id }) => id === agentId)) return null;
  return 'A manager decides only for the agents below it. Leave this one to the board.';
}

function isTrusted(agent: Agent | null): boolean {
  return asJsonObject(agent?.permissions).canDecideApprovals === true;
}
