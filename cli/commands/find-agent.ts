import { OperatorError } from '../../core/errors.ts';
import type { Answer, Api } from '../client.ts';
import type { CommonOptions } from '../program/options.ts';
import { SYSTOLE } from '../terminal.ts';
import { findCompany, maybeCompanyOfFolder } from './find.ts';
import { matching, onlyOne } from './matching.ts';

export type Agent = Answer<'GET /agents/:agentId'> & { companyName: string };
type Candidate = Pick<Agent, 'id' | 'name'> & Partial<Pick<Agent, 'urlKey' | 'companyName' | 'status'>>;

/** The agents of every company, unless `company` names one. */
export async function listAgents(api: Api, options: CommonOptions = {}): Promise<Agent[]> {
  const agents: Agent[] = [];
  const companies = options.company ? [await findCompany(api, options)] : await api.list('GET /companies');
  for (const { id: companyId, name: companyName } of companies) {
    const members = await api.list('GET /companies/:companyId/agents', { params: { companyId } });
    agents.push(...members.map((agent) => ({ ...agent, companyName })));
  }
  return agents;
}

/** Matches the id, name or url key, in any letter case. A terminated agent matches only if no other does. */
export function pickAgent<Each extends Candidate>(agents: Each[], reference: string): Each | undefined {
  const named = matching(agents, reference, ({ name, urlKey }) => [name, urlKey]);
  const active = named.filter(({ status }) => status !== 'terminated');
  return onlyOne(active.length > 0 ? active : named, reference, ({ name, companyName }) =>
    companyName ? `${name} of ${companyName}` : name,
  );
}

export async function findAgent(api: Api, reference: string, options: CommonOptions = {}): Promise<Agent> {
  const agents = await listAgents(api, options);
  const companies = [...new Map(agents.map(({ companyId: id, companyName: name }) => [id, { id, name }])).values()];
  // Teams from `systole init` have the same names, so the company of the working folder goes first.
  const near = companies.length > 1 ? await maybeCompanyOfFolder(companies) : undefined;
  const nearAgents = agents.filter(({ companyId }) => companyId === near?.id);
  const agent = pickAgent(nearAgents, reference) ?? pickAgent(agents, reference);
  if (agent) return agent;
  throw new OperatorError(`No agent has the id, name or url key "${reference}". "${SYSTOLE} status" lists them.`);
}
