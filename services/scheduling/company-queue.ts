// Agents wait in this queue for one of the slots that a company's `maxConcurrentRuns` allows.

import { addMs, MINUTE_MS } from '../../core/time.ts';
import type { Prisma, Queries } from '../../prisma/client.ts';
import type { Change } from '../base/change.ts';
import { lockStarts, whereHeldWith } from '../records/runs/state.ts';
import type { Candidate } from './candidate.ts';

/** An agent that does not use its turn in this time, because its worker is gone, stops blocking the queue. */
const TURN_MS = 2 * MINUTE_MS;

/** A run's `holdUntil` is empty while it waits, and is the end of its turn once it has one. */
function whereWaiting({ companyId, now }: Change): Prisma.RunWhereInput {
  const hasNotMissedTurn = [{ holdUntil: null }, { holdUntil: { gt: now } }];
  return { companyId, status: 'queued', holdReason: 'company_concurrency', OR: hasNotMissedTurn };
}

/** An agent may start when there is a slot for it and for every agent that has waited longer. */
export async function waitForCompanySlot(
  { run, company: { maxConcurrentRuns } }: Candidate,
  change: Change,
): Promise<{ message: string } | undefined> {
  if (maxConcurrentRuns === null) return undefined;
  await lockStarts(change);
  const { db, companyId, now } = change;
  const running = await db.run.count({ where: { companyId, status: 'running' } });
  // The agent's position is that of its oldest waiting run. Otherwise two agents could each see the other ahead.
  const { _min: oldest } = await db.run.aggregate({ where: whereHeldWith(run, now), _min: { position: true } });
  const ahead = await db.run.groupBy({
    by: 'agentId',
    where: { ...whereWaiting(change), position: { lt: oldest.position ?? run.position } },
  });
  if (running + ahead.length < maxConcurrentRuns) return undefined;
  return { message: `The company's maxConcurrentRuns is ${maxConcurrentRuns}, and every slot is taken.` };
}

/** Gives a turn to the agents that have waited longest, one for each free slot. */
export async function advanceCompanyQueue(change: Change): Promise<void> {
  await lockStarts(change);
  const { db, companyId, now } = change;
  const company = await db.company.findUnique({ where: { id: companyId }, select: { maxConcurrentRuns: true } });
  const running = await db.run.count({ where: { companyId, status: 'running' } });
  const first = await db.run.groupBy({
    by: 'agentId',
    where: whereWaiting(change),
    orderBy: { _min: { position: 'asc' } },
    take: Math.max(0, (company?.maxConcurrentRuns ?? 0) - running),
  });
  if (first.length === 0) return;
  const agentIds = first.map(({ agentId }) => agentId);
  // Another agent's transaction may have a run locked. That agent is active, so it needs no deadline.
  await db.$executeRaw`
    UPDATE heartbeat_runs SET hold_until = ${addMs(now, TURN_MS)} WHERE id IN (
      SELECT id FROM heartbeat_runs
      WHERE agent_id = ANY(${agentIds}::uuid[]) AND status = 'queued' AND hold_reason = 'company_concurrency'
        AND hold_until IS NULL
      FOR NO KEY UPDATE SKIP LOCKED)`;
  for (const id of agentIds) change.refreshWorkflow({ id });
}

/** Companies with a free slot and a waiting run. Normally that lasts only for a moment. */
export async function findStalledQueues(db: Queries): Promise<string[]> {
  const companies = await db.$queryRaw<{ id: string }[]>`
    SELECT id FROM companies
    WHERE id IN (SELECT company_id FROM heartbeat_runs
                 WHERE status = 'queued' AND hold_reason = 'company_concurrency' AND hold_until IS NULL)
      AND max_concurrent_runs > (SELECT count(*) FROM heartbeat_runs WHERE company_id = companies.id AND status = 'running')`;
  return companies.map(({ id }) => id);
}
