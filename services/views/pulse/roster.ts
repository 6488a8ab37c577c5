import type { z } from 'zod';
import type { Actor } from '../../../core/actor.ts';
import type { OrgNode } from '../../../core/contracts/agents.ts';
import type { PageQuery } from '../../../core/contracts/input.ts';
import type { agentNameQuery, agentNameSchema, memberSchema, RosterQuery } from '../../../core/contracts/pulse.ts';
import { unknownCursor } from '../../../core/errors.ts';
import type { Agent, Prisma, Queries } from '../../../prisma/client.ts';
import { containing, pageOf, pageWithin } from '../../base/query-arguments.ts';
import type { Services } from '../../base/services.ts';
import { withMonthlySpend } from '../../records/costs/spend.ts';
import { orgTree } from '../agents.ts';
import { listRuns, type RunSummary } from '../runs.ts';

export type Member = z.input<typeof memberSchema>;

const CONFIGURATIONS = { adapterConfig: true, runtimeConfig: true, instructions: true } as const;

function groupsOf(companyId: string): Record<NonNullable<RosterQuery['show']>, Prisma.AgentWhereInput> {
  return {
    running: { status: 'running' },
    // The company id lets PostgreSQL use the index that begins with it.
    waiting: { runs: { some: { companyId, status: 'queued' } } },
    stopped: { status: { in: ['paused', 'error'] } },
  };
}

/** A page of agents, oldest first so that a new hire moves no one's lane. */
export async function listMembers(
  services: Services,
  actor: Actor,
  companyId: string,
  query: RosterQuery,
  only: Prisma.AgentWhereInput = {},
): Promise<Member[]> {
  const { db } = services;
  const { agentId, show, q } = query;
  const { where, take } = await pageOf(db.agent, query, { companyId, id: agentId });
  const agents = await db.agent.findMany({
    where: {
      ...where,
      position: where.position && { gt: where.position.lt },
      name: q ? containing(q) : undefined,
      AND: [only, show ? groupsOf(companyId)[show] : {}],
    },
    omit: CONFIGURATIONS,
    orderBy: { position: 'asc' },
    take,
  });
  return withLiveRuns(services, actor, companyId, agents);
}

/** A page of the org tree read from top to bottom, each manager just before its reports. */
export async function listOrgChart(
  services: Services,
  actor: Actor,
  companyId: string,
  query: PageQuery,
): Promise<Member[]> {
  const flatten = (node: OrgNode): OrgNode[] => [node, ...node.reports.flatMap(flatten)];
  const ids = pageWithin((await orgTree(services, companyId)).flatMap(flatten), query).map(({ id }) => id);
  const agents = await services.db.agent.findMany({ where: { id: { in: ids } }, omit: CONFIGURATIONS });
  agents.sort((one, other) => ids.indexOf(one.id) - ids.indexOf(other.id));
  return withLiveRuns(services, actor, companyId, agents);
}

async function withLiveRuns(
  services: Services,
  actor: Actor,
  companyId: string,
  agents: Omit<Agent, keyof typeof CONFIGURATIONS>[],
): Promise<Member[]> {
  const { db } = services;
  // Each agent's oldest run of either status, and how many it has.
  const live = await db.$queryRaw<{ id: string; count: number }[]>`
    SELECT DISTINCT ON (agent_id, status) id, (count(*) OVER (PARTITION BY agent_id, status))::int AS count
    FROM heartbeat_runs
    WHERE company_id = ${companyId}::uuid AND status IN ('queued', 'running')
      AND agent_id = ANY(${agents.map(({ id }) => id)}::uuid[])
    ORDER BY agent_id, status, position`;
  const ids = live.map(({ id }) => id);
  const runs = ids.length > 0 ? await listRuns(services, actor, companyId, { ids, limit: ids.length }) : [];
  return (await withMonthlySpend(db, agents)).map((agent) => {
    const own = (wanted: RunSummary['status']): RunSummary | null =>
      runs.find(({ agentId, status }) => agentId === agent.id && status === wanted) ?? null;
    const firstQueued = own('queued');
    const queuedCount = live.find(({ id }) => id === firstQueued?.id)?.count ?? 0;
    return { ...agent, running: own('running'), firstQueued, queuedCount };
  });
}

/** In the order of their keys, which is that of the alphabet and has an index. */
export async function listAgentNames(
  db: Queries,
  companyId: string,
  { agentId, q, before, limit }: z.output<typeof agentNameQuery>,
): Promise<z.input<typeof agentNameSchema>[]> {
  const last = before
    ? await db.agent.findUnique({ where: { id: before, companyId }, select: { urlKey: true } })
    : null;
  if (before && !last) throw unknownCursor();
  return db.agent.findMany({
    where: {
      companyId,
      id: agentId,
      urlKey: { gt: last?.urlKey },
      OR: q ? [{ name: containing(q) }, { urlKey: containing(q) }] : undefined,
    },
    select: { id: true, name: true, urlKey: true, status: true },
    orderBy: { urlKey: 'asc' },
    take: limit,
  });
}
