// Writes holds on runs, so that the API can show them, and ends them. A held run is never polled.

import type { Prisma } from '../../prisma/client.ts';
import type { Change } from '../base/change.ts';
import type { ClaimableRun } from '../records/runs/claim.ts';
import { whereHeldWith } from '../records/runs/state.ts';
import { announceStatus } from '../records/runs/timeline.ts';
import { advanceCompanyQueue } from './company-queue.ts';
import type { Hold, HoldReason } from './hold-reasons.ts';

/** Writes the hold on every run that it stops. */
export async function recordHold(change: Change, run: ClaimableRun, hold: Hold): Promise<void> {
  const { reason, scope, message, until = null } = hold;
  await change.db.run.updateMany({
    where: scope === 'agent' ? whereHeldWith(run, change.now) : { id: run.id },
    data: { holdReason: reason, holdScope: scope, holdMessage: message, holdUntil: until, heldAt: change.now },
  });
  if (reason === run.holdReason) return;
  announceStatus(change, run, { message, color: 'yellow' }, 'lifecycle', { waitingOn: reason });
  if (run.holdReason === 'company_concurrency') await advanceCompanyQueue(change);
}

/** Makes the workflows try again the runs that were held for this reason. The default is all runs of the company. */
export async function releaseHolds(
  change: Change,
  reason: HoldReason | 'any',
  where: Prisma.RunWhereInput = { companyId: change.companyId },
): Promise<void> {
  const holdReason = reason === 'any' ? { not: null } : reason;
  const held = await change.db.run.groupBy({ by: 'agentId', where: { ...where, status: 'queued', holdReason } });
  for (const { agentId } of held) change.refreshWorkflow({ id: agentId });
}

/** A paused agent waits only for its resume, so it also leaves the company's queue. */
export async function forgetHolds(change: Change, agentId: string): Promise<void> {
  const queued = { agentId, status: 'queued' } as const;
  const wasInQueue = await change.db.run.count({ where: { ...queued, holdReason: 'company_concurrency' } });
  const noHold = { holdReason: null, holdScope: null, holdMessage: null, holdUntil: null, heldAt: null };
  await change.db.run.updateMany({ where: queued, data: noHold });
  if (wasInQueue) await advanceCompanyQueue(change);
}
