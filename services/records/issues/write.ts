import type { IssueStatus } from '../../../core/vocabulary.ts';
import type { Issue } from '../../../prisma/client.ts';
import type { ActivityEntry, Change } from '../../base/change.ts';

type Announced = Pick<Issue, 'id' | 'identifier' | 'status' | 'assigneeAgentId' | 'checkoutRunId'>;

/** Writes a change of an issue to the activity log, and publishes the issue's new state. */
export function announceIssue(
  change: Change,
  { id, identifier, status, assigneeAgentId, checkoutRunId }: Announced,
  entry: Omit<ActivityEntry, 'entityType' | 'entityId'>,
): void {
  change.record({ ...entry, entityType: 'issue', entityId: id, details: { identifier, ...entry.details } });
  const { action } = entry;
  change.publish('issue.updated', 'issue', id, {
    issueId: id,
    identifier,
    status,
    assigneeAgentId,
    checkoutRunId,
    action,
  });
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

export async function nextIdentifier({ db, companyId }: Change): Promise<Pick<Issue, 'issueNumber' | 'identifier'>> {
  const { issuePrefix, issueCounter } = await db.company.update({
    where: { id: companyId },
    data: { issueCounter: { increment: 1 } },
    select: { issuePrefix: true, issueCounter: true },
  });
  return { issueNumber: issueCounter, identifier: `${issuePrefix}-${issueCounter}` };
}
