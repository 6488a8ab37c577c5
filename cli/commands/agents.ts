import { truncate } from '../../core/text.ts';
import type { AgentStatus } from '../../core/vocabulary.ts';
import { type Answer, connectApi } from '../client.ts';
import type { CommonOptions } from '../program/options.ts';
import { fromNow, heading, print, printTable, type Style, show, spentOf, styled } from '../terminal.ts';
import { findCompany } from './find.ts';
import { findAgent } from './find-agent.ts';

export const NAME_WIDTH = 40;

const STYLE_OF_AGENT: Record<AgentStatus, Style | undefined> = {
  idle: undefined,
  running: 'blue',
  error: 'red',
  paused: 'yellow',
  pending_approval: 'yellow',
  terminated: 'dim',
};

export async function list(options: CommonOptions): Promise<number> {
  const api = connectApi();
  const { id: companyId } = await findCompany(api, options);
  return show(await api.list('GET /companies/:companyId/agents', { params: { companyId } }), options, printAgents);
}

export async function pause(reference: string, options: CommonOptions): Promise<number> {
  const api = connectApi();
  const { id: agentId } = await findAgent(api, reference, options);
  const agent = await api.call('POST /agents/:agentId/pause', { params: { agentId } });
  return show(agent, options, ({ name }) => print(`${name} is paused.`));
}

export async function resume(reference: string, options: CommonOptions): Promise<number> {
  const api = connectApi();
  const { id: agentId } = await findAgent(api, reference, options);
  const agent = await api.call('POST /agents/:agentId/resume', { params: { agentId } });
  return show(agent, options, ({ name }) => print(`${name} may work again.`));
}

export function printAgents(agents: Answer<'GET /agents/:agentId'>[]): void {
  const active = agents.filter((agent) => agent.status !== 'terminated');
  if (active.length === 0) print('  There is no agent yet.');
  else
    printTable([
      heading('AGENT', 'STATUS', 'LAST RUN', 'NEXT BEAT', 'SPENT'),
      ...active.map((agent) => [
        truncate(agent.name, NAME_WIDTH),
        styled(STYLE_OF_AGENT[agent.status], agent.pauseReason === 'budget' ? 'out of budget' : agent.status),
        agent.lastHeartbeatAt ? fromNow(agent.lastHeartbeatAt) : 'never',
        agent.nextHeartbeatAt ? fromNow(agent.nextHeartbeatAt) : 'none',
        spentOf(agent.spentMonthlyCents, agent.budgetMonthlyCents),
      ]),
    ]);
}
