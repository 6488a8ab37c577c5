import { runIdOf, SYSTEM } from '../../../core/actor.ts';
import { conflict, type Refusal } from '../../../core/errors.ts';
import type { Issue } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';
import { whereOpen } from '../runs/state.ts';
import { announceIssue } from './write.ts';

export function issueConflict(code: string, issue: Issue, message: string): Refusal {
  const { id: issueId, status, assigneeAgentId, checkoutRunId } = issue;
  return conflict(code, message, { issueId, status, assigneeAgentId, checkoutRunId });
}

export async function isRunOpen({ db, now }: Change, runId: string | null): Promise<boolean> {
  return runId !== null && (await db.run.count({ where: { id: runId, ...whereOpen(now) } })) > 0;
}

/** A person's decision stands: a run that the issue was taken from can no longer change it. */
export function refuseIfWithdrawn({ actor }: Change, issue: Issue): void {
  if (!issue.withdrawnRunIds.includes(runIdOf(actor) ?? '')) return;
  throw issueConflict(
    'issue_withdrawn',
    issue,
    `A person took ${issue.identifier} away from this run. Stop working on it.`,
  );
}

/** While a run has an issue checked out, other agents may comment on it and change nothing else. */
export async function refuseIfLockedByAnother(change: Change, issue: Issue): Promise<void> {
  const { actor } = change;
  refuseIfWithdrawn(change, issue);
  if (actor.type !== 'agent' || actor.id === issue.assigneeAgentId) return;
  if (!(await isRunOpen(change, issue.checkoutRunId))) return;
  const message = `Another agent has ${issue.identifier} checked out. Comment on it instead, or wait until that run ends.`;
  throw issueConflict('issue_locked', issue, message);
}

/** Frees every issue that the run has checked out. */
export async function releaseLocks(change: Change, runId: string): Promise<void> {
  const issues = await change.db.issue.updateManyAndReturn({
    where: { checkoutRunId: runId },
    data: { checkoutRunId: null },
    select: { id: true, identifier: true, status: true, assigneeAgentId: true, checkoutRunId: true },
  });
  for (const issue of issues) {
    announceIssue(change, issue, {
      actor: SYSTEM,
      action: 'issue.lock_released',
      agentId: issue.assigneeAgentId,
      runId,
    });
  }
}
