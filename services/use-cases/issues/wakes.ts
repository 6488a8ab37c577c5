// Which changes of an issue wake which agents.

import { agentIdOf, SYSTEM } from '../../../core/actor.ts';
import type { JsonObject } from '../../../core/json.ts';
import { findMentions } from '../../../core/mentions.ts';
import { findObstacle } from '../../../core/planning/eligibility.ts';
import { isClosed, type WakeSource } from '../../../core/vocabulary.ts';
import type { Comment, Issue } from '../../../prisma/client.ts';
import type { Batch } from '../../base/batches.ts';
import { BATCH_SIZE, inBatches } from '../../base/batches.ts';
import type { Change } from '../../base/change.ts';
import { blockDependents, takeUnblockedIssues } from '../../records/issues/blockers.ts';
import { getIssue } from '../../records/issues/read.ts';
import { announceIssue } from '../../records/issues/write.ts';
import { releaseHolds } from '../../scheduling/holds.ts';
import { readIssueFacts } from '../../scheduling/issue-facts.ts';
import { enqueueWakeup } from '../wakes/enqueue.ts';

const SOURCE_OF_REASON = {
  issue_assigned: 'assignment',
  issue_checked_out: 'assignment',
  issue_commented: 'automation',
  issue_comment_mentioned: 'automation',
  issue_children_completed: 'automation',
  issue_blockers_resolved: 'automation',
  issue_monitor_due: 'automation',
  issue_in_other_folder: 'automation',
  change_check_failed: 'automation',
  change_changes_requested: 'automation',
  change_conflict: 'automation',
  approval_approved: 'automation',
  approval_rejected: 'automation',
  approval_revision_requested: 'automation',
} satisfies Record<string, WakeSource>;

/** Returns true if the agent will get the wake, now or later. */
export async function wakeFor(
  change: Change,
  agentId: string,
  reason: keyof typeof SOURCE_OF_REASON,
  payload: JsonObject,
  causedByRunId?: string,
): Promise<boolean> {
  const request = { source: SOURCE_OF_REASON[reason], triggerDetail: 'system', reason, payload, causedByRunId };
  const { kind, wake } = await enqueueWakeup(change, agentId, { ...request, whenPaused: 'defer' });
  return kind === 'accepted' || wake.isDeferred;
}

/** The wakes that follow from one change of an issue. A new issue has no `before`. */
export async function wakeForChange(
  change: Change,
  before: (Issue & { workerId: string | null }) | null,
  issue: Issue,
  comment: Comment | null,
): Promise<void> {
  const worker = await workerOf(change, issue.id);
  const payload = { issueId: issue.id, commentId: comment?.id };
  const isSentBack = change.actor.type === 'user' && issue.status === 'todo' && before?.status !== 'todo';
  const isHandedOver = worker !== null && (worker !== before?.workerId || isSentBack);
  const isUnblocked = before?.awaitsBlockers && before.assigneeAgentId === worker;
  const reason = isUnblocked ? 'issue_blockers_resolved' : 'issue_assigned';
  const hasHeard = isHandedOver && (await wakeFor(change, worker, reason, payload));
  if (comment) await wakeForComment(change, issue, comment, hasHeard ? worker : null);
  if (!before) return;
  if (!isClosed(before.status) && (isClosed(issue.status) || issue.parentId !== before.parentId))
    await wakeParent(change, before);

  if (before.status === issue.status) return;
  if (issue.status === 'done') await inBatches(change, { name: 'wakeUnblockedIssues' }, wakeUnblockedIssues);
  if (before.status === 'done') await blockDependents(change, issue.id);
}

/** Wakes the assignees of the issues whose last blocker is done or deleted. */
export const wakeUnblockedIssues: Batch = async (change, job) => {
  const issueIds = await takeUnblockedIssues(change, BATCH_SIZE);
  for (const issueId of issueIds) {
    announceIssue(change, await getIssue(change.db, issueId), { actor: SYSTEM, action: 'issue.blockers_resolved' });
    const worker = await workerOf(change, issueId);
    const links = await change.db.blocker.findMany({ where: { issueId } });
    const payload = { issueId, blockerIssueIds: links.map(({ blockerId }) => blockerId) };
    if (worker) await wakeFor(change, worker, 'issue_blockers_resolved', payload);
    await releaseHolds(change, 'blockers', { issueId });
  }
  return issueIds.length === BATCH_SIZE ? job : undefined;
};

/** The agent that should be working on the issue, if any should. */
export async function workerOf({ db, now }: Change, issueId: string): Promise<string | null> {
  const facts = await readIssueFacts(db, issueId);
  const agentId = facts.assigneeAgentId;
  return findObstacle(facts, { purpose: 'assignment', agentId, now }) ? null : agentId;
}

async function wakeForComment(change: Change, issue: Issue, comment: Comment, toldId: string | null): Promise<void> {
  const { db, companyId, actor } = change;
  const agents = await db.agent.findMany({ where: { companyId }, select: { id: true, name: true, urlKey: true } });
  const assigneeId = isClosed(issue.status) ? null : issue.assigneeAgentId;
  for (const agentId of new Set([assigneeId, ...findMentions(comment.body, agents)])) {
    if (!agentId || agentId === toldId || agentId === agentIdOf(actor)) continue;
    const reason = agentId === assigneeId ? 'issue_commented' : 'issue_comment_mentioned';
    await wakeFor(change, agentId, reason, { issueId: issue.id, commentId: comment.id });
  }
}

/** Wakes the parent's assignee if no open child is left. `child` has just been closed, deleted or moved away. */
export async function wakeParent(change: Change, child: Issue): Promise<void> {
  if (!child.parentId) return;
  const open = { status: { notIn: ['done' as const, 'cancelled' as const] } };
  const parent = await change.db.issue.findUnique({ where: { id: child.parentId, ...open, children: { none: open } } });
  if (!parent?.assigneeAgentId) return;
  const payload = { issueId: parent.id, completedChildIssueId: child.id };
  await wakeFor(change, parent.assigneeAgentId, 'issue_children_completed', payload);
}
