import type { Agent, Prisma, Run } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';
import { joinQueuedRun, type Succession } from './queue.ts';

type AgentName = Pick<Agent, 'id' | 'name'>;

/**
 * Gives the wakes that an ended run answered to the queued run for its task, which is made if there is none.
 * Undefined when they are all waiting again already.
 */
export async function requeueWakesOf(
  change: Change,
  agent: AgentName,
  ended: Run,
  succession: Succession = {},
): Promise<Run | undefined> {
  const inherited = { retryOfRunId: ended.id, taskKey: ended.taskKey, issueId: ended.issueId, ...succession };
  return requeue(change, agent, { id: { in: ended.wakeIds }, finishedAt: { not: null } }, inherited);
}

/** Delivers what a pause held back: the wakes of the run that it stopped, then the system's own wakes since. */
export async function deliverDeferredWakes(change: Change, agent: AgentName): Promise<void> {
  const deferred = { agentId: agent.id, isDeferred: true };
  const stoppedRuns = await change.db.run.findMany({
    where: { agentId: agent.id, wakes: { some: deferred } },
    orderBy: { position: 'asc' },
  });
  for (const run of stoppedRuns) await requeueWakesOf(change, agent, run);
  const skipped = await change.db.wake.findMany({
    where: deferred,
    select: { taskKey: true },
    orderBy: { position: 'asc' },
  });
  for (const taskKey of new Set(skipped.map((wake) => wake.taskKey)))
    await requeue(change, agent, { ...deferred, taskKey });
}

async function requeue(
  change: Change,
  agent: AgentName,
  where: Prisma.WakeWhereInput,
  succession?: Succession,
): Promise<Run | undefined> {
  const { db } = change;
  const [first, ...rest] = await db.wake.findMany({ where, omit: { payload: true }, orderBy: { position: 'asc' } });
  if (!first) return undefined;
  const { taskKey } = succession?.taskKey === undefined ? first : succession;
  const queued = await db.run.findFirst({ where: { agentId: agent.id, status: 'queued', taskKey } });
  // A wake goes on naming an issue that was deleted while it waited, and a run may not.
  const { issueId } = succession ?? rest.at(-1) ?? first;
  const issue = issueId ? await db.issue.findUnique({ where: { id: issueId }, select: { id: true } }) : null;
  const run = await joinQueuedRun(change, agent, queued, [first, ...rest], {
    ...succession,
    issueId: issue?.id ?? null,
  });
  const waitingAgain = {
    runId: run.id,
    isDeferred: false,
    skipReason: null,
    error: null,
    claimedAt: null,
    finishedAt: null,
  };
  await db.wake.updateMany({ where, data: { ...waitingAgain, status: 'coalesced', coalescedCount: 0 } });
  if (!queued)
    await db.wake.updateMany({ where: { id: first.id }, data: { status: 'queued', coalescedCount: rest.length } });
  return run;
}
