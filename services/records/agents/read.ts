import { found } from '../../../core/errors.ts';
import type { Agent, Queries } from '../../../prisma/client.ts';

/** A merge patch that removes the settings that can hold keys. An agent does not see these, even its own. */
export const WITHOUT_KEYS = { adapterConfig: { env: null, headers: null }, runtimeConfig: { fallback: null } };

export async function getAgent(db: Queries, id: string): Promise<Agent> {
  return found(await db.agent.findUnique({ where: { id } }), 'agent', id);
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
