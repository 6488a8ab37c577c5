import type { z } from 'zod';
import type { Actor } from '../../../core/actor.ts';
import type { Bar, laneSchema, PulseQuery, Tick } from '../../../core/contracts/pulse.ts';
import { SECOND_MS } from '../../../core/time.ts';
import type { Queries } from '../../../prisma/client.ts';
import type { Services } from '../../base/services.ts';
import { listMembers } from './roster.ts';

/** Everything in one slot of a lane becomes one mark, which limits the size of the answer. */
const SLOTS_PER_LANE = 150;

interface Window {
  companyId: string;
  agentIds: string[];
  from: Date;
  slotSec: number;
}

type OfAgent<Mark> = Mark & { agentId: string };

export async function listLanes(
  services: Services,
  actor: Actor,
  companyId: string,
  query: PulseQuery,
): Promise<z.input<typeof laneSchema>[]> {
  const employed = { status: { not: 'terminated' } } as const;
  const members = await listMembers(services, actor, companyId, query, query.agentId ? {} : employed);
  const window = {
    companyId,
    agentIds: members.map(({ id }) => id),
    from: new Date(Date.now() - query.windowSec * SECOND_MS),
    slotSec: query.windowSec / SLOTS_PER_LANE,
  };
  const [bars, ticks] = await Promise.all([readBars(services.db, window), readTicks(services.db, window)]);
  return members.map((member) => ({
    ...member,
    bars: bars.filter(({ agentId }) => agentId === member.id),
    ticks: ticks.filter(({ agentId }) => agentId === member.id),
  }));
}

/** The second branch finds runs that began before the window and ended in it. They are among the agent's latest. */
function readBars(db: Queries, { companyId, agentIds, from, slotSec }: Window): Promise<OfAgent<Bar>[]> {
  return db.$queryRaw`
    WITH seen AS (
      SELECT id, agent_id, status, error_code, reason, started_at, finished_at FROM heartbeat_runs
      WHERE company_id = ${companyId}::uuid AND started_at >= ${from} AND agent_id = ANY(${agentIds}::uuid[])
      UNION ALL
      SELECT earlier.* FROM unnest(${agentIds}::uuid[]) lane, LATERAL (
        SELECT id, agent_id, status, error_code, reason, started_at, finished_at FROM heartbeat_runs
        WHERE agent_id = lane AND started_at < ${from} ORDER BY position DESC LIMIT 20
      ) earlier
      WHERE finished_at IS NULL OR finished_at >= ${from}
    ), slotted AS (
      SELECT *, CASE WHEN status <> 'running' THEN floor(date_part('epoch', started_at) / ${slotSec}::float8) END AS slot
      FROM seen
    )
    SELECT DISTINCT ON (agent_id, slot)
      agent_id AS "agentId", id AS "runId", status::text, error_code AS "errorCode", left(reason, 100) AS reason,
      round(date_part('epoch', min(started_at) OVER mark) * 1000) AS "startMs",
      round(date_part('epoch', max(finished_at) OVER mark) * 1000) AS "endMs",
      (count(*) OVER mark)::int AS count
    FROM slotted
    WINDOW mark AS (PARTITION BY agent_id, slot)
    ORDER BY agent_id, slot, status IN ('failed', 'timed_out') DESC, status = 'cancelled' DESC, started_at DESC`;
}

function readTicks(db: Queries, { companyId, agentIds, from, slotSec }: Window): Promise<OfAgent<Tick>[]> {
  return db.$queryRaw`
    WITH slotted AS (
      SELECT agent_id, run_id, source, requested_at, left(coalesce(skip_reason, reason), 100) AS reason,
        status = 'skipped' AS is_skipped, floor(date_part('epoch', requested_at) / ${slotSec}::float8) AS slot
      FROM agent_wakeup_requests
      WHERE company_id = ${companyId}::uuid AND requested_at >= ${from} AND agent_id = ANY(${agentIds}::uuid[])
    ), marks AS (
      SELECT DISTINCT ON (agent_id, slot, is_skipped) *,
        (count(*) OVER (PARTITION BY agent_id, slot, is_skipped))::int AS count
      FROM slotted ORDER BY agent_id, slot, is_skipped, requested_at DESC
    )
    SELECT marks.agent_id AS "agentId", run_id AS "runId", source::text, marks.reason, count,
      round(date_part('epoch', requested_at) * 1000) AS "atMs",
      round(date_part('epoch', run.started_at) * 1000) AS "runStartMs",
      CASE WHEN is_skipped THEN 'skipped' WHEN run.status = 'queued' THEN 'waiting'
           WHEN run.started_at IS NULL THEN 'dropped' ELSE 'answered' END AS fate
    FROM marks LEFT JOIN LATERAL (SELECT status, started_at FROM heartbeat_runs WHERE id = run_id LIMIT 1) run ON true
    ORDER BY requested_at`;
}
