import type { z } from 'zod';
import type { Actor } from '../../core/actor.ts';
import type { agentNameSchema, memberSchema, RosterQuery } from '../../core/contracts/pulse.ts';
import { LIMITS } from '../../core/limits.ts';
import type { Prisma } from '../../prisma/client.ts';
import { withMonthlySpend } from '../costs/spend.ts';
import { listRuns, type RunSummary } from '../runs/read.ts';
import type { Services } from '../services.ts';
import { pageOf } from '../store/page.ts';

export type Member = z.input<typeof memberSchema>;

function groupsOf(companyId: string): Record<NonNullable<RosterQuery['show']>, Prisma.AgentWhereInput> {
  return {
    running: { status: 'running' },
    // The company is named for the sake of the index that begins with it.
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
  const liveRuns = (status: 'running' | 'queued'): Promise<RunSummary[]> =>
    listRuns(services, actor, companyId, { status: [status], agentId, limit: LIMITS.pageSize });
  const [agents, running, queued] = await Promise.all([
    db.agent.findMany({
      where: {
        ...where,
        position: where.position && { gt: where.position.lt },
        name: q ? { contains: q.replace(/[\\%_]/g, '\\$&'), mode: 'insensitive' } : undefined,
        AND: [only, show ? groupsOf(companyId)[show] : {}],
      },
      omit: { adapterConfig: true, runtimeConfig: true },
      orderBy: { position: 'asc' },
      take,
    }),
    liveRuns('running'),
    liveRuns('queued'),
  ]);
  return (await withMonthlySpend(db, agents)).map((agent) => {
    const isOwn = (run: RunSummary): boolean => run.agentId === agent.id;
    const ownQueued = queued.filter(isOwn);
    return {
      ...agent,
      running: running.find(isOwn) ?? null,
      firstQueued: ownQueued.at(-1) ?? null,
      queuedCount: ownQueued.length,
    };
  });
}

export function listAgentNames({ db }: Services, companyId: string): Promise<z.input<typeof agentNameSchema>[]> {
  return db.agent.findMany({
    where: { companyId },
    select: { id: true, name: true, urlKey: true, status: true },
    orderBy: { name: 'asc' },
  });
}
