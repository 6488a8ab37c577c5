import { isDeepStrictEqual } from 'node:util';
import { agentIdOf, userIdOf } from '../../../core/actor.ts';
import type { IssuePatch, NewIssue } from '../../../core/contracts/issues.ts';
import { invalidField } from '../../../core/errors.ts';
import { type IssueStatus, isClosed } from '../../../core/vocabulary.ts';
import type { Comment, Issue } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';
import { storeComment } from '../../records/issues/comments.ts';
import { refuseIfLockedByAnother } from '../../records/issues/locks.ts';
import { getIssue, lineageOf } from '../../records/issues/read.ts';
import { checkReferences, referencedIssue } from '../../records/issues/references.ts';
import { announceIssue } from '../../records/issues/write.ts';
import { releaseHolds } from '../../scheduling/holds.ts';
import { wakeForChange, workerOf } from './wakes.ts';

type Edits = Omit<IssuePatch, 'comment' | 'reopen'>;

export async function createIssue(
  change: Change,
  { inheritExecutionWorkspaceFromIssueId: inheritedId, ...fields }: NewIssue,
): Promise<Issue> {
  const { db, companyId, actor, now } = change;
  await checkReferences(change, fields);
  const parent = fields.parentId ? await referencedIssue(change, 'parentId', fields.parentId) : undefined;
  const sharesWith = inheritedId
    ? await referencedIssue(change, 'inheritExecutionWorkspaceFromIssueId', inheritedId)
    : parent;
  const status = fields.status ?? (fields.assigneeAgentId ? 'todo' : 'backlog');
  const issue = await db.issue.create({
    data: {
      ...fields,
      ...(await nextIdentifier(change)),
      ...enterStatus(status, null, now),
      companyId,
      parentId: parent?.id,
      goalId: fields.goalId ?? parent?.goalId,
      projectId: fields.projectId ?? parent?.projectId,
      workspaceIssueId: sharesWith && worktreeOf(sharesWith),
      createdByAgentId: agentIdOf(actor),
      createdByUserId: userIdOf(actor),
    },
  });
  const details = { title: issue.title, status, assigneeAgentId: issue.assigneeAgentId };
  announceIssue(change, issue, { action: 'issue.created', details, isSubstantial: true });
  await wakeForChange(change, null, issue, null);
  return issue;
}

/** The fields, the comment and the wakes that follow from both commit together. */
export async function updateIssue(
  change: Change,
  issueId: string,
  { comment: body, reopen, ...patch }: IssuePatch,
): Promise<Issue & { comment: Comment | null }> {
  const before = await getIssue(change.db, issueId);
  const workerId = await workerOf(change, issueId);
  const edits = differences(before, {
    ...patch,
    status: patch.status ?? (reopen && isClosed(before.status) ? 'todo' : undefined),
    parentId: patch.parentId && (await referencedIssue(change, 'parentId', patch.parentId)).id,
  });
  const issue = Object.keys(edits).length > 0 ? await edit(change, before, edits) : before;
  const comment = body ? await storeComment(change, change.actor, issue, body) : null;
  await wakeForChange(change, { ...before, workerId }, issue, comment);
  return { ...issue, updatedAt: comment ? change.now : issue.updatedAt, comment };
}

/** The issue's comments and documents are deleted with it. Its children and its runs are kept. */
export async function deleteIssue(change: Change, issueId: string): Promise<Issue> {
  const issue = await getIssue(change.db, issueId);
  await refuseIfLockedByAnother(change, issue);
  await releaseHolds(change, 'any', { issueId, holdScope: 'run' });
  await change.db.issue.delete({ where: { id: issueId } });
  announceIssue(change, issue, { action: 'issue.deleted', details: { title: issue.title }, isSubstantial: true });
  return issue;
}

export function enterStatus(
  status: IssueStatus,
  startedAt: Date | null,
  now: Date,
): Pick<Issue, 'status' | 'startedAt' | 'completedAt'> {
  return {
    status,
    startedAt: startedAt ?? (status === 'in_progress' ? now : null),
    completedAt: status === 'done' ? now : null,
  };
}

/** Setting a field to its current value is not a change, so it does not count as progress. */
function differences(issue: Issue, edits: Edits): Edits {
  const differs = ([field, value]: [string, unknown]): boolean =>
    value !== undefined && !isDeepStrictEqual(value, issue[field as keyof Edits]);
  return Object.fromEntries(Object.entries(edits).filter(differs));
}

async function edit(change: Change, before: Issue, edits: Edits): Promise<Issue> {
  await refuseIfLockedByAnother(change, before);
  await checkReferences(change, edits);
  const closes = edits.status !== undefined && isClosed(edits.status);
  const issue = await change.db.issue.update({
    where: { id: before.id },
    data: {
      ...edits,
      ...(edits.status && enterStatus(edits.status, before.startedAt, change.now)),
      ...(edits.parentId && (await moveUnder(change, before, edits.parentId))),
      checkoutRunId: closes || edits.assigneeAgentId !== undefined ? null : undefined,
    },
  });
  const { status, priority, assigneeAgentId } = edits;
  const details = { fields: Object.keys(edits), status, priority, assigneeAgentId, previousStatus: before.status };
  announceIssue(change, issue, { action: 'issue.updated', details, isSubstantial: true });
  await releaseHolds(change, 'any', { issueId: issue.id, holdScope: 'run' });
  if (closes && !isClosed(before.status)) await restartChain(change);
  return issue;
}

/** An issue that has had a run in a worktree keeps that worktree. Any other issue uses its new parent's. */
async function moveUnder({ db }: Change, issue: Issue, parentId: string): Promise<Pick<Issue, 'workspaceIssueId'>> {
  if ((await lineageOf(db, parentId)).some(({ id }) => id === issue.id))
    throw invalidField('parentId', 'That would make a cycle, with the issue among its own parents. Choose another.');
  const hasWorked = await db.run.count({ where: { issueId: issue.id, workspaceIssueId: { not: null } } });
  return { workspaceIssueId: hasWorked ? issue.workspaceIssueId : worktreeOf(await getIssue(db, parentId)) };
}

function worktreeOf(issue: Issue): string {
  return issue.workspaceIssueId ?? issue.id;
}

/** Closing an issue is progress, so the run's later wakes are counted from zero again. */
async function restartChain({ db, actor }: Change): Promise<void> {
  if (actor.type !== 'agent') return;
  const where = actor.runId ? { id: actor.runId } : { agentId: actor.id, startedAt: { not: null } };
  const run = await db.run.findFirst({ where, select: { id: true }, orderBy: { position: 'desc' } });
  if (run) await db.run.updateMany({ where: run, data: { chainDepth: 0 } });
}

async function nextIdentifier({ db, companyId }: Change): Promise<Pick<Issue, 'issueNumber' | 'identifier'>> {
  const { issuePrefix, issueCounter } = await db.company.update({
    where: { id: companyId },
    data: { issueCounter: { increment: 1 } },
    select: { issuePrefix: true, issueCounter: true },
  });
  return { issueNumber: issueCounter, identifier: `${issuePrefix}-${issueCounter}` };
}
