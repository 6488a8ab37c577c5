import { type HoldReason, RUN_HOLD_REASONS } from '../../core/guards/hold.ts';
import type { Prisma, Run } from '../../prisma/client.ts';
import type { Change } from '../base/change.ts';

export const NO_HOLD = { holdReason: null, holdMessage: null, holdUntil: null, heldAt: null } as const;

/** The runs that a hold on this run's whole agent is written on: all that are queued and have no hold of their own. */
export function whereHeldWith({ id, agentId }: Pick<Run, 'id' | 'agentId'>, now: Date): Prisma.RunWhereInput {
  const hasNoOwnHold = [
    { holdReason: null },
    { holdReason: { notIn: [...RUN_HOLD_REASONS] } },
    { holdUntil: { lte: now } },
  ];
  return { agentId, status: 'queued', OR: [{ id }, ...hasNoOwnHold] };
}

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

/** For when an agent has left the company's line: whoever may now have a place tries again. */
export async function advanceLine(change: Change): Promise<void> {
  const { maxConcurrentRuns } = await change.db.company.findUniqueOrThrow({
    where: { id: change.companyId },
    select: { maxConcurrentRuns: true },
  });
  await releaseHolds(change, 'company_concurrency', undefined, maxConcurrentRuns ?? undefined);
}

/** A paused agent waits for its resume and nothing else, so it gives up its place in the company's line. */
export async function forgetHolds(change: Change, agentId: string): Promise<void> {
  const wasInLine = await change.db.run.count({
    where: { agentId, status: 'queued', holdReason: 'company_concurrency' },
  });
  await change.db.run.updateMany({ where: { agentId, status: 'queued' }, data: NO_HOLD });
  if (wasInLine) await advanceLine(change);
}
