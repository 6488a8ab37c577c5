// What waits for an agent.
import { found } from '../../../core/errors.ts';
import { inOrder, type QueuedRun } from '../../../core/wakes/order.ts';
import type { HeartbeatOrder } from '../../../core/workflow-contract.ts';
import { type Agent, type Prisma, type Queries, type Run, sql } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';
import { read, row, value } from '../../base/reads.ts';

/** The wakes that wait for one agent. */
export interface Backlog {
  count: number;
  bytes: number;
}

/** The agent, with its queued run for one task if it has one. */
export async function readQueue(
  { db, companyId }: Change,
  agentId: string,
  taskKey: string | null,
): Promise<{ agent: Agent; queued: Run | null; waiting: Backlog }> {
  const hasKey = taskKey === null ? sql`task_key IS NULL` : sql`task_key = ${taskKey}`;
  const { agent, ...queue } = await read(db, {
    agent: row('agents', sql`id = ${agentId} AND company_id = ${companyId}`),
    queued: row('heartbeat_runs', sql`agent_id = ${agentId} AND status = 'queued' AND ${hasKey}`),
    waiting: value<Backlog>(sql`
      SELECT json_build_object('count', count(*), 'bytes', coalesce(sum(payload_bytes), 0))
      FROM agent_wakeup_requests WHERE agent_id = ${agentId} AND claimed_at IS NULL AND finished_at IS NULL`),
  });
  return { agent: found(agent, 'agent', agentId), ...queue };
}

/** The runs that came after `position`, whose signals may still be waiting for the sweep. */
export function queuedAfter(db: Queries, agentId: string, position: number): Promise<QueuedRun[]> {
  return queuedRuns(db, agentId, sql`position > ${position}`);
}

/** The workflow chooses the run. But while its heartbeat waited for a place on a worker, a better one may have come. */
export async function bestQueuedRunId(db: Queries, { agentId, runId }: HeartbeatOrder): Promise<string> {
  const runs = await queuedRuns(db, agentId, sql`hold_reason IS NULL OR id = ${runId}`);
  return inOrder(runs, Date.now())[0]?.runId ?? runId;
}

function queuedRuns(db: Queries, agentId: string, where: Prisma.Sql): Promise<QueuedRun[]> {
  return db.$direct(sql`
    SELECT id AS "runId", rank, (extract(epoch FROM created_at) * 1000)::float8 AS "queuedAtMs"
    FROM heartbeat_runs WHERE agent_id = ${agentId} AND status = 'queued' AND (${where})`);
}
