import { OperatorError } from '../../core/errors.ts';
import type { Answer, Api } from '../client.ts';
import { SYSTOLE } from '../terminal.ts';

export type Agent = Answer<'GET /agents/:agentId'> & { companyName: string };
type Candidate = Pick<Agent, 'id' | 'name'> & Partial<Pick<Agent, 'urlKey' | 'companyName' | 'status'>>;

export async function listAgents(api: Api): Promise<Agent[]> {
  const agents: Agent[] = [];
  for (const { id: companyId, name: companyName } of await api.list('GET /companies')) {
    const members = await api.list('GET /companies/:companyId/agents', { params: { companyId } });
    agents.push(...members.map((agent) => ({ ...agent, companyName })));
  }
  return agents;
}

function normalize(text: string): string {
  return text.trim().normalize('NFC').toLowerCase();
}

/** Matches the id, name or url key, in any letter case. A terminated agent matches only if no other does. */
export function pickAgent<Each extends Candidate>(agents: Each[], reference: string): Each | undefined {
  const named = agents.filter(({ id, name, urlKey }) =>
    [id, name, urlKey ?? id].map(normalize).includes(normalize(reference)),
  );
  const active = named.filter(({ status }) => status !== 'terminated');
  const matches = active.length > 0 ? active : named;
  if (matches.length <= 1) return matches[0];
  const choices = matches.map(
    ({ id, name, companyName }) => `${name}${companyName ? ` of ${companyName}` : ''} (${id})`,
  );
  throw new OperatorError(`"${reference}" could be ${choices.join(' or ')}. Give the id.`);
}

export async function findAgent(api: Api, reference: string): Promise<Agent> {
  const agent = pickAgent(await listAgents(api), reference);
  if (agent) return agent;
  throw new OperatorError(`No agent has the id, name or url key "${reference}". "${SYSTOLE} status" lists them.`);
}
