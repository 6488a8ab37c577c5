// Reads what waits for an agent.

import { found } from '../../../core/errors.ts';
import type { QueuedRun } from '../../../core/wakes/order.ts';
import type { Agent, Queries, Run, Wake } from '../../../prisma/client.ts';
import { sql } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';

/** A longer queue reaches the workflow in parts: reconciliation signals an idle agent that still has queued runs. */
const MAX_RUNS_IN_WORKFLOW = 1000;

export type QueueOwner = Pick<
  Agent,
  'id' | 'companyId' | 'name' | 'status' | 'pauseReason' | 'adapterConfig' | 'runtimeConfig'
>;

/** The wakes that wait for one agent. */
export interface Backlog {
  count: number;
  bytes: number;
}

export type JoinableRun = Pick<Run, 'id' | 'rank' | 'issueId' | 'holdScope'>;

interface Queue {
  agent: QueueOwner;
  backlog: Backlog;
  /** The agent's queued run for the task. */
  queued: JoinableRun | null;
  /** The earlier wake that has the same idempotency key. */
  repeatedWakeId: string | null;
}

/** Everything that accepting a wake must know. It is one statement, because every wake waits for it. */
export async function readQueue(
  { db, companyId }: Change,
  agentId: string,
  { taskKey, idempotencyKey }: Pick<Wake, 'taskKey' | 'idempotencyKey'>,
): Promise<Queue> {
  const hasTaskKey = taskKey === null ? sql`task_key IS NULL` : sql`task_key = ${taskKey}`;
  const [queue] = await db.$queryRaw<Queue[]>`
    SELECT
      json_build_object('id', id, 'companyId', company_id, 'name', name, 'status', status, 'pauseReason', pause_reason,
                        'adapterConfig', adapter_config, 'runtimeConfig', runtime_config) AS agent,
      (SELECT json_build_object('count', count(*), 'bytes', coalesce(sum(payload_bytes), 0)) FROM agent_wakeup_requests
       WHERE agent_id = agents.id AND claimed_at IS NULL AND finished_at IS NULL) AS backlog,
      (SELECT json_build_object('id', id, 'rank', rank, 'issueId', issue_id, 'holdScope', hold_scope) FROM heartbeat_runs
       WHERE agent_id = agents.id AND status = 'queued' AND ${hasTaskKey}) AS queued,
      (SELECT id FROM agent_wakeup_requests
       WHERE agent_id = agents.id AND idempotency_key = ${idempotencyKey} AND status <> 'skipped') AS "repeatedWakeId"
    FROM agents WHERE id = ${agentId} AND company_id = ${companyId}`;
  return found(queue, 'agent', agentId);
}

/** The agent's queued runs, for its workflow. If there are too many, runs without a hold and older runs come first. */
export function readQueuedRuns(db: Queries, agentId: string, since = new Date(0)): Promise<QueuedRun[]> {
  return db.$queryRaw`
    SELECT id AS "runId", rank, (extract(epoch FROM created_at) * 1000)::float8 AS "queuedAtMs" FROM heartbeat_runs
    WHERE agent_id = ${agentId} AND status = 'queued' AND created_at >= ${since}
    ORDER BY hold_scope IS NOT DISTINCT FROM 'run', position LIMIT ${MAX_RUNS_IN_WORKFLOW}`;
}
