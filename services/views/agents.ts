import type { z } from 'zod';
import { type Actor, agentIdOf, isAdmin } from '../../core/actor.ts';
import type { agentSchema, OrgNode } from '../../core/contracts/agents.ts';
import type { PageQuery } from '../../core/contracts/input.ts';
import { found } from '../../core/errors.ts';

import { asJsonObject, mergePatch } from '../../core/json.ts';
import type { Agent, Queries } from '../../prisma/client.ts';
import { pageOf } from '../base/query-arguments.ts';
import type { Services } from '../base/services.ts';
import { WITHOUT_KEYS } from '../records/agents/read.ts';
import { withMonthlySpend } from '../records/costs/spend.ts';

export type AgentView = z.input<typeof agentSchema>;

async function viewAgents(db: Queries, actor: Actor, agents: Agent[]): Promise<AgentView[]> {
  return (await withMonthlySpend(db, agents)).map((agent) => ({ ...agent, ...configurationsFor(actor, agent) }));
}

export async function viewAgent(db: Queries, actor: Actor, agent: Agent): Promise<AgentView> {
  return found((await viewAgents(db, actor, [agent]))[0], 'agent', agent.id);
}

type Configurations = Pick<AgentView, 'adapterConfig' | 'runtimeConfig' | 'instructions'>;

function configurationsFor(actor: Actor, agent: Agent): Partial<Configurations> {
  if (isAdmin(actor)) return {};
  if (agentIdOf(actor) !== agent.id) return { adapterConfig: {}, runtimeConfig: {}, instructions: null };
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
    select: {
      id: true,
      name: true,
      urlKey: true,
      role: true,
      title: true,
      capabilities: true,
      status: true,
      reportsTo: true,
    },
    orderBy: { position: 'asc' },
  });
  const nodes = new Map(agents.map((agent) => [agent.id, { ...agent, reports: [] as OrgNode[] }]));
  const roots: OrgNode[] = [];
  for (const node of nodes.values()) (nodes.get(node.reportsTo ?? '')?.reports ?? roots).push(node);
  return roots;
}
