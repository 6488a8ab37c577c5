import { randomUUID } from 'node:crypto';
import type { HoldReason } from '../../../core/guards/hold.ts';
import { RANK_OF_SOURCE, signalOfRank } from '../../../core/wakes/order.ts';
import type { OutboxMessage } from '../../../core/workflow-contract.ts';
import { type Agent, type Run, sql, type Wake } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';
import { createRow, updateRow } from '../../base/writes.ts';
import { announceRun } from '../../records/runs/timeline.ts';

const LIFTED_BY_BOARD: string[] = ['recovery', 'no_progress_backoff'] satisfies HoldReason[];

type Joiner = Pick<Wake, 'id' | 'source' | 'triggerDetail' | 'reason' | 'taskKey' | 'issueId'>;

/** What a run inherits from the one whose wakes it takes over. */
export type Succession = Partial<
  Pick<Run, 'retryOfRunId' | 'crashCount' | 'isRetriedByBoard' | 'reason' | 'taskKey' | 'issueId'>
>;

/**
 * Merges wakes into the agent's queued run for their task, or makes one if `queued` is absent, and signals the
 * workflow. The caller points the wakes, which come oldest first, at that run.
 */
export async function joinQueuedRun(
  change: Change,
  agent: Pick<Agent, 'id' | 'name'> & { isBusy?: boolean },
  queued: Run | null | undefined,
  wakes: [Joiner, ...Joiner[]],
  succession?: Succession,
): Promise<Run> {
  const { companyId, now } = change;
  const [first] = wakes;
  const latest = wakes.at(-1) ?? first;
  const { taskKey = first.taskKey, issueId = latest.issueId, reason = latest.reason, ...retry } = succession ?? {};
  const shown = { invocationSource: latest.source, triggerDetail: latest.triggerDetail, reason };
  const rank = Math.min(...wakes.map((wake) => RANK_OF_SOURCE[wake.source]));

  let run: Run;
  if (queued) {
    // Wakes that come back from an earlier run are older than those already here.
    const data = {
      ...(succession?.retryOfRunId ? retry : shown),
      issueId: queued.issueId ?? issueId,
      rank: Math.min(rank, queued.rank),
    };
    run = updateRow(change, 'heartbeat_runs', queued, data);
    change.write(sql`
      UPDATE agent_wakeup_requests SET coalesced_count = coalesced_count + ${wakes.length} WHERE run_id = ${run.id}::uuid AND status = 'queued'`);
  } else {
    const data = {
      ...shown,
      ...retry,
      id: randomUUID(),
      companyId,
      agentId: agent.id,
      taskKey,
      issueId,
      rank,
      wakeupRequestId: first.id,
      createdAt: now,
    };
    run = await createRow(change, 'heartbeat_runs', data);
    announceRun(change, run, 'queued');
  }
  // A steady stream of signals can keep a workflow from ever rolling over, so a merge that changes nothing sends none.
  const mayLiftHold = change.actor.type === 'user' && LIFTED_BY_BOARD.includes(queued?.holdReason ?? '');
  // A busy agent could do nothing with a new run yet, and if its heartbeat ends soon, that tells the workflow.
  if (!queued && agent.isBusy) change.leaveForSweep(signalFor(agent, run));
  else if (!queued || rank < queued.rank || succession || mayLiftHold) change.send(signalFor(agent, run));
  return run;
}

function signalFor(agent: Pick<Agent, 'id' | 'name'>, { id, rank, createdAt }: Run): OutboxMessage {
  const signal = signalOfRank(rank);
  return { kind: 'wake', agentId: agent.id, agentName: agent.name, signal, runId: id, queuedAtMs: createdAt.getTime() };
}
