import type { IssuePatch } from '../../../core/contracts/issues.ts';
import { invalidField } from '../../../core/errors.ts';
import { addMs, SECOND_MS } from '../../../core/time.ts';
import { isClosed } from '../../../core/vocabulary.ts';
import type { Issue } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';
import { scheduleTask } from '../../base/scheduled-tasks.ts';
import { announceIssue } from '../../records/issues/write.ts';
import { actingRunId } from '../../records/runs/state.ts';
import { wakeFor } from './wakes.ts';

type FollowUpFields = Pick<IssuePatch, 'followUpAt' | 'executionPolicy'>;

/** A time that passed while the request was on its way is not an error. */
const LATENESS_ALLOWED_MS = 5 * SECOND_MS;

/** The time that a request asks for, under either of its names. Undefined leaves the follow-up as it is. */
export function requestedFollowUp({ followUpAt, executionPolicy }: FollowUpFields): Date | null | undefined {
  const monitor = executionPolicy === null ? null : executionPolicy?.monitor;
  if (followUpAt && monitor && +followUpAt !== +monitor.nextCheckAt)
    throw invalidField(
      'followUpAt',
      'executionPolicy.monitor.nextCheckAt is the same thing, and they differ. Give one of them.',
    );
  return followUpAt ?? monitor?.nextCheckAt ?? (followUpAt === null || monitor === null ? null : undefined);
}

/** Sets, moves or clears the issue's follow-up, and returns the issue. */
export async function setFollowUp(change: Change, issue: Issue, requested: Date | null): Promise<Issue> {
  const { db, now, services } = change;
  if (requested && isClosed(issue.status))
    throw invalidField('followUpAt', `A ${issue.status} issue cannot have a follow-up. Reopen it first.`);
  if (requested && requested < addMs(now, -LATENESS_ALLOWED_MS))
    throw invalidField('followUpAt', `${requested.toISOString()} is in the past. It is now ${now.toISOString()}.`);
  const earliest = addMs(now, services.settings.minIntervalSec * SECOND_MS);
  const followUpAt = requested && requested < earliest ? earliest : requested;
  await scheduleTask(change, 'followUp', issue.id, followUpAt);
  const followUpRunId = followUpAt && (await actingRunId(change));
  return db.issue.update({ where: { id: issue.id }, data: { followUpAt, followUpRunId } });
}

export async function fireFollowUp(change: Change, issueId: string): Promise<null> {
  const before = await change.db.issue.findUnique({ where: { id: issueId } });
  if (!before?.followUpAt) return null;
  const issue = await change.db.issue.update({
    where: { id: issueId },
    data: { followUpAt: null, followUpRunId: null },
  });
  announceIssue(change, issue, { action: 'issue.follow_up_due', agentId: issue.assigneeAgentId });
  const payload = { issueId, followUpAt: before.followUpAt.toISOString() };
  if (issue.assigneeAgentId)
    await wakeFor(change, issue.assigneeAgentId, 'issue_monitor_due', payload, before.followUpRunId ?? undefined);
  return null;
}
