import type { Issue } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';
import { whereOpen } from '../../records/runs/state.ts';
import { stopRun } from '../run-end/stop.ts';

/**
 * A person has cancelled the issue, deleted it or taken it from its agent. The runs that work on it are stopped, and
 * can no longer change it. `issue` is the issue before that decision.
 */
export async function withdrawIssue(change: Change, issue: Issue, what: string): Promise<void> {
  if (change.actor.type === 'user') await stopRunsOn(change, issue, what);
}

/** The same, for a decision that a person made outside Systole. */
export async function stopRunsOn(change: Change, issue: Issue, what: string): Promise<void> {
  const { db, now } = change;
  if (!issue.assigneeAgentId) return;
  const isOnIssue = { OR: [{ issueId: issue.id }, { lockedIssues: { some: { id: issue.id } } }] };
  const runs = await db.run.findMany({ where: { agentId: issue.assigneeAgentId, AND: [whereOpen(now), isOnIssue] } });
  if (runs.length === 0) return;
  await db.issue.update({ where: { id: issue.id }, data: { withdrawnRunIds: { push: runs.map(({ id }) => id) } } });
  const message = `A person ${what} ${issue.identifier}, so the run was stopped.`;
  for (const run of runs) await stopRun(change, run, { outcome: 'cancelled', errorCode: 'issue_withdrawn', message });
}
