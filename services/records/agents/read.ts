import type { z } from 'zod';
import { type Actor, maySeePrivateParts } from '../../../core/actor.ts';
import type { agentSchema, OrgNode } from '../../../core/contracts/agents.ts';
import type { PageQuery } from '../../../core/contracts/input.ts';
import { found } from '../../../core/errors.ts';
import { asJsonObject, type JsonObject, mergePatch } from '../../../core/json.ts';
import type { Agent, Queries } from '../../../prisma/client.ts';
import { pageOf } from '../../base/query-arguments.ts';
import type { Services } from '../../base/services.ts';
import { withMonthlySpend } from '../costs/spend.ts';

export type AgentView = z.input<typeof agentSchema>;

/** A merge patch that takes out the settings where keys live, which an agent is not shown even of its own. */
export const WITHOUT_KEYS = { adapterConfig: { env: null, headers: null }, runtimeConfig: { fallback: null } };

export async function getAgent(db: Queries, id: string): Promise<Agent> {
  return found(await db.agent.findUnique({ where: { id } }), 'agent', id);
}

async function viewAgents(db: Queries, actor: Actor, agents: Agent[]): Promise<AgentView[]> {
  return (await withMonthlySpend(db, agents)).map((agent) => ({ ...agent, ...configurationsFor(actor, agent) }));
}

export async function viewAgent(db: Queries, actor: Actor, agent: Agent): Promise<AgentView> {
  return found((await viewAgents(db, actor, [agent]))[0], 'agent', agent.id);
}

function configurationsFor(actor: Actor, agent: Agent): { adapterConfig?: JsonObject; runtimeConfig?: JsonObject } {
  if (actor.type !== 'agent') return {};
  if (!maySeePrivateParts(actor, agent.id)) return { adapterConfig: {}, runtimeConfig: {} };
  return {
    adapterConfig: mergePatch(asJsonObject(agent.adapterConfig), WITHOUT_KEYS.adapterConfig),
    runtimeConfig: mergePatch(asJsonObject(agent.runtimeConfig), WITHOUT_KEYS.runtimeConfig),
  };
}

export async function listAgents(
  { db }: Services,
  actor: Actor,
  companyId: string,
  query: PageQuery,
): Promise<AgentView[]> {
  return viewAgents(db, actor, await db.agent.findMany(await pageOf(db.agent, query, { companyId })));
}

export async function orgTree({ db }: Services, companyId: string): Promise<OrgNode[]> {
  const agents = await db.agent.findMany({
    where: { companyId, status: { not: 'terminated' } },
    select: { id: true, name: true, urlKey: true, role: true, title: true, status: true, reportsTo: true },
    orderBy: { position: 'asc' },
  });
  const nodes = new Map(agents.map((agent) => [agent.id, { ...agent, reports: [] as OrgNode[] }]));
  const roots: OrgNode[] = [];
  for (const node of nodes.values()) (nodes.get(node.reportsTo ?? '')?.reports ?? roots).push(node);
  return roots;
}

export type Manager = Pick<Agent, 'id' | 'name' | 'role' | 'title'>;

/** The agent's managers, nearest first. */
export function chainOfCommand(db: Queries, agentId: string): Promise<Manager[]> {
  return db.$queryRaw`
    WITH RECURSIVE chain AS (
      SELECT id, name, role, title, reports_to, 0 AS distance FROM agents WHERE id = ${agentId}::uuid
      UNION ALL
      SELECT a.id, a.name, a.role, a.title, a.reports_to, distance + 1 FROM agents a JOIN chain ON a.id = chain.reports_to
    )
    SELECT id, name, role, title FROM chain WHERE distance > 0 ORDER BY distance`;
}
