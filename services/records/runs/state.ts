import type { Prisma, Run } from '../../../prisma/client.ts';

/** An open run's token works and its locks hold: it is running, or an HTTP service is still working on it. */
export function isOpen(run: Pick<Run, 'status' | 'openUntil'>, now: Date): boolean {
  return run.status === 'running' || (run.openUntil !== null && run.openUntil > now);
}

export function whereOpen(now: Date): Prisma.RunWhereInput {
  return { OR: [{ status: 'running' }, { openUntil: { gt: now } }] };
}

/** It is running, but no worker has it: only its callback or its deadline can end it. */
export function isAwaitingCallback(run: Pick<Run, 'status' | 'openUntil'>): boolean {
  return run.status === 'running' && run.openUntil !== null;
}
