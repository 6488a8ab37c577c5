import { RANK_OF_SOURCE, signalOfRank } from '../../../core/wakes/order.ts';
import type { OutboxMessage } from '../../../core/workflow-contract.ts';
import type { Agent, Run, Wake } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';
import { announceRun } from '../../records/runs/timeline.ts';
import type { JoinableRun, NewRun } from '../../records/wakes/queue.ts';

type Joiner = Pick<Wake, 'id' | 'source' | 'triggerDetail' | 'reason' | 'taskKey' | 'issueId'>;

/** What a run inherits from the earlier run whose wakes it takes over. */
export type Succession = Partial<
  Pick<Run, 'retryOfRunId' | 'crashCount' | 'isRetriedByBoard' | 'reason' | 'taskKey' | 'issueId'> &
    Pick<Run, 'retryCount' | 'paidRetryCount' | 'maxTurnsCount' | 'retryAt'>
>;

/**
 * Merges wakes into the agent's queued run for their task, or creates that run. `wakes` are ordered oldest first.
 * The caller points the wakes at the run, and tells the workflow.
 */
export async function joinQueuedRun(
  change: Change,
  agentId: string,
  queued: JoinableRun | null,
  wakes: [Joiner, ...Joiner[]],
  succession: Succession = {},
): Promise<Run> {
  const { db, companyId, now } = change;
  const [first] = wakes;
  const latest = wakes.at(-1) ?? first;
  const { taskKey = first.taskKey, issueId = latest.issueId, reason = latest.reason, ...retry } = succession;
  const shown = { invocationSource: latest.source, triggerDetail: latest.triggerDetail, reason };
  const rank = wakes.reduce((best, { source }) => Math.min(best, RANK_OF_SOURCE[source]), queued?.rank ?? Infinity);

  if (queued) {
    await db.wake.updateMany({
      where: { runId: queued.id, status: 'queued' },
      data: { coalescedCount: { increment: wakes.length } },
    });
    // Wakes from an earlier run are older than those that the run has, so the run keeps its source and reason.
    const data = { ...(retry.retryOfRunId ? retry : shown), issueId: queued.issueId ?? issueId, rank };
    return db.run.update({ where: { id: queued.id }, data });
  }
  const run = await db.run.create({
    data: { ...shown, ...retry, companyId, agentId, taskKey, issueId, rank, wakeupRequestId: first.id, createdAt: now },
  });
  announceRun(change, run, 'queued');
  return run;
}

export function signalFor(agent: Pick<Agent, 'id' | 'name'>, { id, rank, createdAt }: NewRun): OutboxMessage {
  const signal = signalOfRank(rank);
  return { kind: 'wake', agentId: agent.id, agentName: agent.name, signal, runId: id, queuedAtMs: createdAt.getTime() };
}
