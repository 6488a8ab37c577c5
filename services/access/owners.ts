import { urlKeyFrom } from '../../core/names.ts';
import { isUuid } from '../../core/text.ts';
import type { Queries } from '../../prisma/client.ts';
import type { Services } from '../services.ts';

/** Whose a resource is. */
export interface Owner {
  id: string;
  companyId: string;
  agentId?: string;
}

type Lookup = (db: Queries, id: string) => PromiseLike<Owner | null>;

const ofCompany = { id: true, companyId: true } as const;
const ofAgent = { ...ofCompany, agentId: true } as const;

const LOOKUPS = {
  company: async (db, id) =>
    (await db.company.findUnique({ where: { id }, select: { id: true } })) && { id, companyId: id },
  agent: async (db, id) => {
    const agent = await db.agent.findUnique({ where: { id }, select: ofCompany });
    return agent && { ...agent, agentId: id };
  },
  run: (db, id) => db.run.findUnique({ where: { id }, select: ofAgent }),
  wake: (db, id) => db.wake.findUnique({ where: { id }, select: ofAgent }),
  key: (db, id) => db.agentKey.findUnique({ where: { id }, select: ofAgent }),
  webhook: (db, id) => db.webhook.findUnique({ where: { id }, select: ofAgent }),
  issue: (db, id) => db.issue.findUnique({ where: { id }, select: ofCompany }),
  comment: (db, id) => db.comment.findUnique({ where: { id }, select: ofCompany }),
  goal: (db, id) => db.goal.findUnique({ where: { id }, select: ofCompany }),
  project: (db, id) => db.project.findUnique({ where: { id }, select: ofCompany }),
  approval: (db, id) => db.approval.findUnique({ where: { id }, select: ofCompany }),
  secret: (db, id) => db.secret.findUnique({ where: { id }, select: ofCompany }),
  alert: (db, id) => db.alert.findUnique({ where: { id }, select: ofCompany }),
} satisfies Record<string, Lookup>;

export type Resource = keyof typeof LOOKUPS;

export function isResource(noun: string): noun is Resource {
  return Object.hasOwn(LOOKUPS, noun);
}

/** `reference` is an id in any letter case, an issue's identifier or, within `companyId`, an agent's or a project's url key. */
export async function findOwner(
  { db }: Services,
  resource: Resource,
  reference: string,
  companyId?: string,
): Promise<Owner | null> {
  if (isUuid(reference)) return LOOKUPS[resource](db, reference.toLowerCase());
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
