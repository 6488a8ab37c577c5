import { found } from '../../../core/errors.ts';
import { asJsonObject } from '../../../core/json.ts';
import type { RunReport, Stop } from '../../../core/runs/report.ts';
import type { Prisma, Queries, Run } from '../../../prisma/client.ts';
import { sql } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';

/** An open run's token works and its locks hold. It is running, or an HTTP service is still working on it. */
export function isOpen(run: Pick<Run, 'status' | 'openUntil'>, now: Date): boolean {
  return run.status === 'running' || (run.openUntil !== null && run.openUntil > now);
}

export function whereOpen(now: Date): Prisma.RunWhereInput {
  return { OR: [{ status: 'running' }, { openUntil: { gt: now } }] };
}

/** The run is running, but no worker has it. Only its callback or its deadline can end it. */
export function isAwaitingCallback(run: Pick<Run, 'status' | 'openUntil'>): boolean {
  return run.status === 'running' && run.openUntil !== null;
}

/** The runs that a hold on this run's agent stops: all queued runs that have no hold of their own. */
export function whereHeldWith({ id, agentId }: Pick<Run, 'id' | 'agentId'>, now: Date): Prisma.RunWhereInput {
  const hasNoOwnHold = [{ holdScope: null }, { holdScope: 'agent' as const }, { holdUntil: { lte: now } }];
  return { agentId, status: 'queued', OR: [{ id }, ...hasNoOwnHold] };
}

export async function getRun(db: Queries, id: string): Promise<Run> {
  return found(await db.run.findUnique({ where: { id } }), 'run', id);
}

export function stopRequestOf(run: Pick<Run, 'stopRequest'>): Stop | undefined {
  return run.stopRequest ? (asJsonObject(run.stopRequest) as Stop) : undefined;
}

export function reportOfStop({ outcome, errorCode, message }: Stop): RunReport {
  return { outcome, errorCode, error: message };
}

/**
 * Agents compete for a company's slots and worktrees. A claim takes this lock before it counts them, and an ending
 * takes it before it releases the waiting runs. So an ending cannot miss a run that is being held at that moment.
 */
export function lockStarts(change: Change): Promise<void> {
  return change.lock(`starts ${change.companyId}`);
}

export const NO_HOLD = sql`hold_reason = NULL, hold_scope = NULL, hold_message = NULL, hold_until = NULL, held_at = NULL`;

/** The run that an agent's change counts for: its current run, or else its last one. Null for any other actor. */
export async function actingRunId({ db, actor }: Change): Promise<string | null> {
  if (actor.type !== 'agent') return null;
  if (actor.runId) return actor.runId;
  const where = { agentId: actor.id, startedAt: { not: null } };
  return (await db.run.findFirst({ where, select: { id: true }, orderBy: { position: 'desc' } }))?.id ?? null;
}
