import type { HoldReason } from '../../core/guards/hold.ts';
import type { Prisma } from '../../prisma/client.ts';
import type { Change } from '../store/change.ts';

export const NO_HOLD = { holdReason: null, holdMessage: null, holdUntil: null, heldAt: null } as const;

/** Has the workflows try again the runs that were held for this reason: the `limit` longest waiting, or all. */
export async function releaseHolds(
  change: Change,
  holdReason: HoldReason,
  where: Prisma.RunWhereInput = { companyId: change.companyId },
  limit?: number,
): Promise<void> {
  const held = await change.db.run.findMany({
    where: { ...where, status: 'queued', holdReason },
    select: { agentId: true },
    orderBy: { position: 'asc' },
  });
  for (const id of [...new Set(held.map((run) => run.agentId))].slice(0, limit)) change.refreshWorkflow({ id });
}

/** A paused agent waits for its resume and nothing else, so it gives up its place in the company's line. */
export async function forgetHolds(change: Change, agentId: string): Promise<void> {
  const wasInLine = await change.db.run.count({
    where: { agentId, status: 'queued', holdReason: 'company_concurrency' },
  });
  await change.db.run.updateMany({ where: { agentId, status: 'queued' }, data: NO_HOLD });
  if (wasInLine) await releaseHolds(change, 'company_concurrency', undefined, 1);
}
