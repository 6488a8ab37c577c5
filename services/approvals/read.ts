import type { Actor } from '../../core/actor.ts';
import type { ApprovalQuery, ApprovalView } from '../../core/contracts/approvals.ts';
import type { PageQuery } from '../../core/contracts/input.ts';
import { found } from '../../core/errors.ts';
import { asJsonObject, type JsonObject, mergePatch } from '../../core/json.ts';
import type { Approval, ApprovalStatus, Issue, Queries } from '../../prisma/client.ts';
import type { Owner } from '../access/owners.ts';
import type { Change } from '../store/change.ts';
import { anyOf, pageOf } from '../store/page.ts';

export type LinkedApproval = Approval & { issues: { issueId: string }[] };

export const UNDECIDED: ApprovalStatus[] = ['pending', 'revision_requested'];

export const WITH_ISSUES = { issues: { select: { issueId: true }, orderBy: { issue: { position: 'asc' } } } } as const;

export async function getApproval(db: Queries, id: string): Promise<LinkedApproval> {
  return found(await db.approval.findUnique({ where: { id }, include: WITH_ISSUES }), 'approval', id);
}

export function findUndecidedHire({ db, companyId }: Change, agentId: string): Promise<Approval | null> {
  return db.approval.findFirst({ where: { companyId, hiredAgentId: agentId, status: { in: UNDECIDED } } });
}

export function viewApproval(actor: Actor, approval: LinkedApproval): ApprovalView {
  return { ...approval, issueIds: approval.issues.map(({ issueId }) => issueId), payload: payloadFor(actor, approval) };
}

/** A hire's configuration is whole for the board, without its keys for the agent that asked, and hidden from others. */
function payloadFor(actor: Actor, { type, payload, requestedByAgentId }: Approval): JsonObject {
  if (actor.type !== 'agent' || type !== 'hire_agent') return asJsonObject(payload);
  if (actor.id !== requestedByAgentId) return mergePatch(payload, { adapterConfig: null, runtimeConfig: null });
  return mergePatch(payload, { adapterConfig: { env: null, headers: null }, runtimeConfig: { fallback: null } });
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
  return approvals.map((approval) => viewApproval(actor, approval));
}

export async function listLinkedIssues(db: Queries, approval: Owner, query: PageQuery): Promise<Issue[]> {
  const where = { companyId: approval.companyId, approvals: { some: { approvalId: approval.id } } };
  return db.issue.findMany(await pageOf(db.issue, query, where));
}
