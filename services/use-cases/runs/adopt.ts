import type { UsageReport } from '../../../core/adapters/protocol.ts';
import type { Usage } from '../../../core/contracts/runs.ts';
import { totalTokens } from '../../../core/costs/usage.ts';
import type { Stop, TimelineEntry } from '../../../core/runs/report.ts';
import type { Change } from '../../base/change.ts';
import { toJson } from '../../base/query-arguments.ts';
import { stopRequestOf } from '../../records/runs/state.ts';
import { noteOnTimeline, recordRun } from '../../records/runs/timeline.ts';
import type { WorkerIdentity } from '../../records/workers/lease.ts';
import { bookUsage } from '../costs/book.ts';

/** What PostgreSQL has of a run from before its worker restarted. */
export interface StoredProgress {
  stop: Stop | undefined;
  /** The tokens of the last usage report, if there was one. */
  bookedTokens: number | undefined;
  /** How often each entry is on the timeline. Of a payload, only `type` and `callId` are read. */
  entries: (TimelineEntry & { count: number })[];
}

/** Moves a run to its worker's new start. Undefined if the run is not running on that worker. */
export async function adoptRun(
  change: Change,
  id: string,
  worker: WorkerIdentity,
  isAlive: boolean,
): Promise<StoredProgress | undefined> {
  const { db } = change;
  const run = await db.run.findFirst({
    where: { id, status: 'running', workerId: worker.id, workerBootId: { not: null } },
    select: { id: true, agentId: true, stopRequest: true, usageJson: true },
  });
  if (!run) return undefined;
  await db.run.updateMany({ where: { id }, data: { workerBootId: worker.bootId } });
  if (isAlive) {
    noteOnTimeline(change, id, 'Systole restarted, and the run goes on');
    recordRun(change, run, { action: 'heartbeat.adopted' });
  }
  const entries = await db.$queryRaw<StoredProgress['entries']>`
    SELECT event_type AS "eventType", message, count(*)::int AS count,
           jsonb_build_object('type', payload->'type', 'callId', payload->'callId') AS payload
    FROM heartbeat_run_events WHERE run_id = ${id}::uuid GROUP BY 1, 2, 4`;
  const bookedTokens = run.usageJson ? totalTokens(run.usageJson as Usage) : undefined;
  return { stop: stopRequestOf(run), bookedTokens, entries };
}

/** Books a total that was read only after the run had been given up as lost, if it is more than the run has. */
export async function bookUsageOfEndedRun(change: Change, id: string, usage: UsageReport): Promise<void> {
  const { db } = change;
  const run = await db.run.findUnique({
    where: { id },
    select: { id: true, agentId: true, issueId: true, usageJson: true },
  });
  if (!run || (run.usageJson && totalTokens(run.usageJson as Usage) >= totalTokens(usage))) return;
  await db.run.updateMany({ where: { id }, data: { usageJson: toJson(await bookUsage(change, run, 'run', usage)) } });
}
