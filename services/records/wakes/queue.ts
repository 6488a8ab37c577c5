// An agent's queue: its waiting wakes and its queued runs.

import { randomUUID } from 'node:crypto';
import type { Actor } from '../../../core/actor.ts';
import { found } from '../../../core/errors.ts';
import type { ChainLink } from '../../../core/wakes/chain.ts';
import type { QueuedRun } from '../../../core/wakes/order.ts';
import { RANK_OF_SOURCE } from '../../../core/wakes/order.ts';
import type { Agent, HoldScope, Prisma, Queries, Run, Wake } from '../../../prisma/client.ts';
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

export type JoinableRun = Pick<Run, 'id' | 'rank' | 'issueId'>;

export interface Queue {
  agent: QueueOwner;
  backlog: Backlog;
  /** The agent's queued run for the task. */
  queued: (JoinableRun & { holdScope: HoldScope | null; hasHoldEnd: boolean }) | null;
  /** The sender's earlier wake that has the same idempotency key. */
  repeatedWakeId: string | null;
}

/** Everything that accepting a wake must know. It is one statement, because every wake waits for it. */
export async function readQueue(
  { runStatement, companyId }: Change,
  agentId: string,
  { taskKey, idempotencyKey, sender }: Pick<Wake, 'taskKey' | 'idempotencyKey'> & { sender: Actor },
): Promise<Queue> {
  const hasTaskKey = taskKey === null ? sql`task_key IS NULL` : sql`task_key = ${taskKey}`;
  const [queue] = await runStatement<Queue>(sql`
    SELECT
      json_build_object('id', id, 'companyId', company_id, 'name', name, 'status', status, 'pauseReason', pause_reason,
                        'adapterConfig', adapter_config, 'runtimeConfig', runtime_config) AS agent,
      (SELECT json_build_object('count', count(*), 'bytes', coalesce(sum(payload_bytes), 0)) FROM agent_wakeup_requests
       WHERE agent_id = agents.id AND claimed_at IS NULL AND finished_at IS NULL) AS backlog,
      (SELECT json_build_object('id', id, 'rank', rank, 'issueId', issue_id, 'holdScope', hold_scope, 'hasHoldEnd', hold_until IS NOT NULL) FROM heartbeat_runs
       WHERE agent_id = agents.id AND status = 'queued' AND ${hasTaskKey}) AS queued,
      (SELECT id FROM agent_wakeup_requests
       WHERE agent_id = agents.id AND idempotency_key = ${idempotencyKey} AND status <> 'skipped'
         AND requested_by_actor_type = ${sender.type} AND requested_by_actor_id = ${sender.id}) AS "repeatedWakeId"
    FROM agents WHERE id = ${agentId} AND company_id = ${companyId}`);
  return found(queue, 'agent', agentId);
}

export type NewWake = Pick<
  Wake,
  | ('id' | 'companyId' | 'agentId' | 'source' | 'triggerDetail' | 'reason' | 'payloadBytes' | 'taskKey' | 'issueId')
  | ('forceFreshSession' | 'idempotencyKey' | 'requestedByActorType' | 'requestedByActorId' | 'requestedAt')
> &
  ChainLink & { payload?: Prisma.InputJsonObject };

export type NewRun = Pick<
  Run,
  | ('id' | 'companyId' | 'agentId' | 'issueId' | 'taskKey' | 'status' | 'rank' | 'createdAt' | 'updatedAt')
  | ('invocationSource' | 'triggerDetail' | 'reason' | 'wakeupRequestId')
>;

/** Stores a wake together with a new run for it. Most wakes take this path, so it is one statement. */
export async function insertWakeWithRun({ runStatement, now }: Change, wake: NewWake): Promise<NewRun> {
  const { companyId, agentId, source, triggerDetail, reason, taskKey, issueId } = wake;
  const [id, rank] = [randomUUID(), RANK_OF_SOURCE[source]];
  await runStatement(sql`
    WITH run AS (
      INSERT INTO heartbeat_runs (id, company_id, agent_id, invocation_source, trigger_detail, reason, task_key, issue_id, rank,
        wakeup_request_id, created_at, updated_at)
      VALUES (${id}, ${companyId}, ${agentId}, ${source}, ${triggerDetail}, ${reason}, ${taskKey}, ${issueId}, ${rank}, ${wake.id}, ${now}, ${now})
      RETURNING *
    )
    INSERT INTO agent_wakeup_requests (id, run_id, company_id, agent_id, source, trigger_detail, reason, task_key, issue_id, requested_at,
      status, payload, payload_bytes, force_fresh_session, idempotency_key, requested_by_actor_type, requested_by_actor_id,
      chain_id, chain_depth, chain_length)
    SELECT wakeup_request_id, id, company_id, agent_id, invocation_source, trigger_detail, reason, task_key, issue_id, created_at,
      'queued', ${wake.payload && JSON.stringify(wake.payload)}::jsonb, ${wake.payloadBytes}, ${wake.forceFreshSession}, ${wake.idempotencyKey},
      ${wake.requestedByActorType}, ${wake.requestedByActorId}, ${wake.chainId}, ${wake.chainDepth}, ${wake.chainLength}
    FROM run`);
  const shown = { invocationSource: source, triggerDetail, reason, wakeupRequestId: wake.id };
  return { ...shown, id, companyId, agentId, taskKey, issueId, rank, status: 'queued', createdAt: now, updatedAt: now };
}

/** A query for the agent's queued runs, as its workflow needs them. If there are too many, held runs are left out first. */
export function queuedRunsQuery(agentId: Prisma.Sql, since: Prisma.Sql): Prisma.Sql {
  return sql`ARRAY(
    SELECT json_build_object('runId', id, 'rank', rank, 'queuedAtMs', (extract(epoch FROM created_at) * 1000)::bigint)
    FROM heartbeat_runs WHERE agent_id = ${agentId} AND status = 'queued' AND created_at >= ${since}
    ORDER BY hold_scope IS NOT DISTINCT FROM 'run', position LIMIT ${MAX_RUNS_IN_WORKFLOW})`;
}

export async function readQueuedRuns(db: Queries, agentId: string): Promise<QueuedRun[]> {
  const [{ runs }] = await db.$queryRaw<
    [{ runs: QueuedRun[] }]
  >`SELECT ${queuedRunsQuery(sql`${agentId}`, sql`'-infinity'`)} AS runs`;
  return runs;
}
