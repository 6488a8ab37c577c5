import { SYSTEM } from '../../../core/actor.ts';
import type { Agent, Prisma, Run } from '../../../prisma/client.ts';
import type { Batch } from '../../base/batches.ts';
import { BATCH_SIZE, inBatches } from '../../base/batches.ts';
import type { Change } from '../../base/change.ts';
import { RUNNABLE_STATUSES } from '../../records/agents/status.ts';
import { readQueue } from '../../records/wakes/queue.ts';
import { hasRoom } from '../../scheduling/admission.ts';
import type { Succession } from './queue.ts';
import { joinQueuedRun, signalFor } from './queue.ts';

type RetriedRun = Pick<Run, 'id' | 'agentId' | 'taskKey' | 'issueId' | 'wakeIds'> &
  Pick<Run, 'retryCount' | 'paidRetryCount' | 'maxTurnsCount' | 'crashCount'>;

/** Moves the wakes of an ended run to the queued run for its task. Undefined if they are all waiting again already. */
export async function requeueWakesOf(
  change: Change,
  agent: Pick<Agent, 'id' | 'name'>,
  ended: RetriedRun,
  succession: Succession = {},
): Promise<Run | undefined> {
  const run = await requeueEnded(change, ended, succession);
  if (run) change.send(signalFor(agent, run));
  return run;
}

/** Delivers the wakes that a pause or a full queue deferred. The wakes of a run that a pause stopped come first. */
export const deliverDeferredWakes: Batch = async (change, job) => {
  const { db } = change;
  const agent = await db.agent.findUnique({ where: { id: job.agentId, status: { in: RUNNABLE_STATUSES } } });
  if (!agent) return undefined;
  const deferred = { agentId: agent.id, isDeferred: true };
  const wakes = await db.wake.findMany({
    where: deferred,
    select: { taskKey: true, run: true },
    orderBy: { position: 'asc' },
    take: BATCH_SIZE,
  });
  const stoppedRuns = new Map(wakes.flatMap(({ run }) => (run ? [[run.id, run]] : [])));
  for (const run of stoppedRuns.values()) await requeueEnded(change, run);
  for (const taskKey of new Set(wakes.map((wake) => wake.taskKey))) await requeue(change, { ...deferred, taskKey });
  if (wakes.length === BATCH_SIZE) return job;
  // One refresh at the end replaces a signal for each run, which would flood the workflow's history.
  change.refreshWorkflow(agent);
  return undefined;
};

/** For a run that has left the queue, which may make room for the wakes that a full queue deferred. */
export async function deliverIfRoom(change: Change, agentId: string): Promise<void> {
  const { backlog } = await readQueue(change, agentId, { taskKey: null, idempotencyKey: null, sender: SYSTEM });
  if (hasRoom(backlog)) await inBatches(change, { name: 'deliverDeferredWakes', agentId }, deliverDeferredWakes);
}

/** The new run keeps every count, so that failures of two kinds in turn cannot reset each other's limit. */
function requeueEnded(change: Change, ended: RetriedRun, succession: Succession = {}): Promise<Run | undefined> {
  const { id: retryOfRunId, taskKey, issueId, retryCount, paidRetryCount, maxTurnsCount, crashCount } = ended;
  const counts = { retryCount, paidRetryCount, maxTurnsCount, crashCount };
  const inherited = { retryOfRunId, taskKey, issueId, ...counts, ...succession };
  return requeue(change, { id: { in: ended.wakeIds }, finishedAt: { not: null } }, inherited);
}

async function requeue(
  change: Change,
  where: Prisma.WakeWhereInput,
  succession?: Succession,
): Promise<Run | undefined> {
  const { db } = change;
  const [first, ...rest] = await db.wake.findMany({ where, omit: { payload: true }, orderBy: { position: 'asc' } });
  if (!first) return undefined;
  const { agentId } = first;
  const { taskKey } = succession?.taskKey === undefined ? first : succession;
  const queued = await db.run.findFirst({ where: { agentId, status: 'queued', taskKey } });
  // A wake still names an issue that was deleted while it waited, but a run may not.
  const { issueId } = succession ?? rest.at(-1) ?? first;
  const issue = issueId ? await db.issue.findUnique({ where: { id: issueId }, select: { id: true } }) : null;
  const run = await joinQueuedRun(change, agentId, queued, [first, ...rest], {
    ...succession,
    issueId: issue?.id ?? null,
  });
  const waitingAgain = { isDeferred: false, skipReason: null, error: null, claimedAt: null, finishedAt: null };
  await db.wake.updateMany({ where, data: { ...waitingAgain, runId: run.id, status: 'coalesced', coalescedCount: 0 } });
  if (!queued)
    await db.wake.updateMany({ where: { id: first.id }, data: { status: 'queued', coalescedCount: rest.length } });
  return run;
}
