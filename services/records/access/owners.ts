import { urlKeyFrom } from '../../../core/names.ts';
import { isUuid } from '../../../core/text.ts';
import { Prisma, sql } from '../../../prisma/client.ts';
import type { Services } from '../../base/services.ts';

/** The company, and perhaps the agent, that a resource belongs to. */
export interface Owner {
  id: string;
  companyId: string;
  agentId?: string;
}

const OF_COMPANY = 'company_id AS "companyId"';
const OF_AGENT = `${OF_COMPANY}, agent_id AS "agentId"`;

/** Where each resource's owner is written. */
const SOURCES = {
  company: 'id AS "companyId" FROM companies',
  agent: `${OF_COMPANY}, id AS "agentId" FROM agents`,
  run: `${OF_AGENT} FROM heartbeat_runs`,
  wake: `${OF_AGENT} FROM agent_wakeup_requests`,
  key: `${OF_AGENT} FROM agent_keys`,
  webhook: `${OF_AGENT} FROM webhooks`,
  issue: `${OF_COMPANY} FROM issues`,
  comment: `${OF_COMPANY} FROM issue_comments`,
  goal: `${OF_COMPANY} FROM goals`,
  project: `${OF_COMPANY} FROM projects`,
  approval: `${OF_COMPANY} FROM approvals`,
  secret: `${OF_COMPANY} FROM secrets`,
  member: `${OF_COMPANY} FROM members`,
  alert: `${OF_COMPANY} FROM alerts`,
  interaction: `${OF_COMPANY} FROM issue_interactions`,
  routine: `${OF_COMPANY}, assignee_agent_id AS "agentId" FROM routines`,
  trigger: `${OF_COMPANY} FROM routine_triggers`,
};

const ofCompany = { id: true, companyId: true } as const;

export type Resource = keyof typeof SOURCES;

export function isResource(noun: string): noun is Resource {
  return Object.hasOwn(SOURCES, noun);
}

/** `reference` is an id in any letter case, an issue's identifier or, within `companyId`, an agent's or a project's url key. */
export async function findOwner(
  { db }: Services,
  resource: Resource,
  reference: string,
  companyId?: string,
): Promise<Owner | null> {
  if (isUuid(reference)) {
    const [owner] = await db.runStatement<Owner>(
      sql`SELECT id, ${Prisma.raw(SOURCES[resource])} WHERE id = ${reference}`,
    );
    return owner ?? null;
  }
  if (resource === 'issue')
    return db.issue.findUnique({ where: { identifier: reference.toUpperCase() }, select: ofCompany });
  if (!isUuid(companyId)) return null;
  const urlKey = reference.toLowerCase();
  if (resource === 'agent') {
    const agent = await db.agent.findFirst({ where: { companyId, urlKey }, select: ofCompany });
    return agent && { ...agent, agentId: agent.id };
  }
  if (resource !== 'project') return null;
  const projects = await db.project.findMany({ where: { companyId }, select: { ...ofCompany, name: true } });
  const [project, another] = projects.filter(({ name }) => urlKeyFrom(name) === urlKey);
  return project && !another ? project : null;
}
