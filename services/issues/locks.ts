import { SYSTEM } from '../../core/actor.ts';
import type { Change } from '../store/change.ts';

/** Frees every issue that the run has checked out. */
export async function releaseLocks(change: Change, runId: string): Promise<void> {
  const issues = await change.db.issue.updateManyAndReturn({
    where: { checkoutRunId: runId },
    data: { checkoutRunId: null },
    select: { id: true, identifier: true, status: true, assigneeAgentId: true },
  });
  for (const { id, ...issue } of issues) {
    change.record({
      actor: SYSTEM,
      action: 'issue.lock_released',
      entityType: 'issue',
      entityId: id,
      agentId: issue.assigneeAgentId,
      runId,
    });
    change.publish('issue.updated', 'issue', id, { ...issue, issueId: id, checkoutRunId: null });
  }
}
