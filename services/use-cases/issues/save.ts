import { isDeepStrictEqual } from 'node:util';
import { agentIdOf, userIdOf } from '../../../core/actor.ts';
import type { IssuePatch, NewIssue } from '../../../core/contracts/issues.ts';
import { invalidField } from '../../../core/errors.ts';
import { isClosed } from '../../../core/vocabulary.ts';
import type { Comment, Issue } from '../../../prisma/client.ts';
import { inBatches } from '../../base/batches.ts';
import type { Change } from '../../base/change.ts';
import { refuseUnlessMayDeleteIssues } from '../../records/agents/permissions.ts';
import { resolveAlerts } from '../../records/alerts/alerts.ts';
import { replaceBlockers, takeUnblockedIssues } from '../../records/issues/blockers.ts';
import { storeComment } from '../../records/issues/comments.ts';
import { cancelQuestionsOf } from '../../records/issues/interactions.ts';
import { refuseIfLockedByAnother } from '../../records/issues/locks.ts';
import { getIssue, lineageOf } from '../../records/issues/read.ts';
import { checkReferences, referencedIssue } from '../../records/issues/references.ts';
import { announceIssue, enterStatus, nextIdentifier } from '../../records/issues/write.ts';
import { actingRunId } from '../../records/runs/state.ts';
import { releaseHolds } from '../../scheduling/holds.ts';
import { findUnmergedChange, followIssue, handIn, isHandIn } from '../changes/issue-edits.ts';
import { checkMaySetBudget, reviewIssueBudgets } from '../costs/work-budgets.ts';
import { requestedFollowUp, setFollowUp } from './follow-up.ts';
import { wakeForChange, wakeParent, wakeUnblockedIssues, workerOf } from './wakes.ts';
import { withdrawIssue } from './withdraw.ts';

type Edits = Omit<IssuePatch, 'comment' | 'reopen' | 'blockedByIssueIds' | 'executionPolicy'>;

export async function createIssue(change: Change, request: NewIssue): Promise<Issue> {
  const {
    inheritExecutionWorkspaceFromIssueId: inheritedId,
    blockedByIssueIds,
    followUpAt,
    executionPolicy,
    ...fields
  } = request;
  const { db, companyId, actor, now } = change;
  if (fields.budgetCents) checkMaySetBudget(actor);
  await checkReferences(change, fields);
  const parent = fields.parentId ? await referencedIssue(change, 'parentId', fields.parentId) : undefined;
  const sharesWith = inheritedId
    ? await referencedIssue(change, 'inheritExecutionWorkspaceFromIssueId', inheritedId)
    : parent;
  const status = fields.status ?? (fields.assigneeAgentId ? 'todo' : 'backlog');
  const created = await db.issue.create({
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
  if (blockedByIssueIds?.length) await replaceBlockers(change, created.id, blockedByIssueIds);
  const followUp = requestedFollowUp({ followUpAt, executionPolicy });
  const issue = followUp ? await setFollowUp(change, created, followUp) : created;
  const details = { title: issue.title, status, assigneeAgentId: issue.assigneeAgentId };
  announceIssue(change, issue, { action: 'issue.created', details, isSubstantial: true });
  await wakeForChange(change, null, issue, null);
  return issue;
}

/** The fields, the comment and the wakes that follow from both commit together. */
export async function updateIssue(
  change: Change,
  issueId: string,
  { comment: body, reopen, blockedByIssueIds, executionPolicy, ...patch }: IssuePatch,
): Promise<Issue & { comment: Comment | null }> {
  const before = await getIssue(change.db, issueId);
  const workerId = await workerOf(change, issueId);
  const code = await findUnmergedChange(change, before);
  const handedInAs = code && isHandIn(change, before, patch.status) ? patch.status : undefined;
  const edits = differences(before, {
    ...patch,
    status: handedInAs ? 'in_review' : (patch.status ?? (reopen && isClosed(before.status) ? 'todo' : undefined)),
    parentId: patch.parentId && (await referencedIssue(change, 'parentId', patch.parentId)).id,
    followUpAt: requestedFollowUp({ ...patch, executionPolicy }),
  });
  const fields = Object.keys(edits);
  if (blockedByIssueIds !== undefined && (await replaceBlockers(change, issueId, blockedByIssueIds ?? []))) {
    fields.push('blockedByIssueIds');
    await takeUnblockedIssues(change, 1, issueId);
  }
  const issue = fields.length > 0 ? await edit(change, before, edits, fields) : before;
  if (code && handedInAs && issue.projectId === code.projectId) {
    await refuseIfLockedByAnother(change, before);
    await handIn(change, code, handedInAs);
    await restartChain(change);
  } else if (code) await followIssue(change, code, issue);
  const comment = body ? await storeComment(change, change.actor, issue, body) : null;
  await wakeForChange(change, { ...before, workerId }, issue, comment);
  return { ...issue, updatedAt: comment ? change.now : issue.updatedAt, comment };
}

/** The issue's comments, documents and questions are deleted with it. Its children and its runs are kept. */
export async function deleteIssue(change: Change, issueId: string): Promise<Issue> {
  await refuseUnlessMayDeleteIssues(change);
  const issue = await getIssue(change.db, issueId);
  await refuseIfLockedByAnother(change, issue);
  await withdrawIssue(change, issue, 'deleted');
  await endWaitsOf(change, issue);
  await releaseHolds(change, 'any', { issueId, holdScope: 'run' });
  await change.db.issue.delete({ where: { id: issueId } });
  if (issue.budgetCents || issue.parentId) await reviewIssueBudgets(change, [issueId, issue.parentId]);
  announceIssue(change, issue, { action: 'issue.deleted', details: { title: issue.title }, isSubstantial: true });
  if (!isClosed(issue.status)) await wakeParent(change, issue);
  await inBatches(change, { name: 'wakeUnblockedIssues' }, wakeUnblockedIssues);
  return issue;
}

/** Setting a field to its current value is not a change, so it does not count as progress. */
function differences(issue: Issue, edits: Edits): Edits {
  const differs = ([field, value]: [string, unknown]): boolean =>
    value !== undefined && !isDeepStrictEqual(value, issue[field as keyof Edits]);
  return Object.fromEntries(Object.entries(edits).filter(differs));
}

async function edit(change: Change, before: Issue, { followUpAt, ...edits }: Edits, fields: string[]): Promise<Issue> {
  await refuseIfLockedByAnother(change, before);
  if (edits.budgetCents !== undefined) checkMaySetBudget(change.actor);
  await checkReferences(change, edits);
  const { status, priority, assigneeAgentId } = edits;
  const closes = status !== undefined && isClosed(status);
  if (status === 'cancelled') await withdrawIssue(change, before, 'cancelled');
  else if (assigneeAgentId !== undefined) await withdrawIssue(change, before, 'reassigned');
  if (closes) await endWaitsOf(change, before);
  const updated = await change.db.issue.update({
    where: { id: before.id },
    data: {
      ...edits,
      ...(status && enterStatus(status, before.startedAt, change.now)),
      ...(edits.parentId && (await moveUnder(change, before, edits.parentId))),
      checkoutRunId: closes || assigneeAgentId !== undefined ? null : undefined,
      updatedAt: change.now,
    },
  });
  const issue = followUpAt === undefined ? updated : await setFollowUp(change, updated, followUpAt);
  const details = {
    fields,
    status,
    priority,
    assigneeAgentId,
    previousStatus: before.status,
    budgetCents: edits.budgetCents,
  };
  if (edits.budgetCents !== undefined || edits.parentId !== undefined)
    await reviewIssueBudgets(change, [issue.id, before.parentId]);
  announceIssue(change, issue, { action: 'issue.updated', details, isSubstantial: true });
  await releaseHolds(change, 'any', { issueId: issue.id, holdScope: 'run' });
  if (closes && !isClosed(before.status)) await restartChain(change);
  return issue;
}

/** Nothing waits on an issue that is closed or deleted, and no alert about it needs a person. */
async function endWaitsOf(change: Change, issue: Issue): Promise<void> {
  if (issue.followUpAt) await setFollowUp(change, issue, null);
  await cancelQuestionsOf(change, issue.id);
  await resolveAlerts(change, { issueId: issue.id });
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

/** Closing an issue or handing it in is progress, so the run's later wakes are counted from zero again. */
async function restartChain(change: Change): Promise<void> {
  const id = await actingRunId(change);
  if (id) await change.db.run.updateMany({ where: { id }, data: { chainDepth: 0 } });
}
