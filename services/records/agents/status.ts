import { policyOf } from '../../../core/policy.ts';
import { nextSlot } from '../../../core/schedule/timer.ts';
import type { AgentStatus } from '../../../core/vocabulary.ts';
import type { Agent } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';
import { type Fields, updateRow } from '../../base/writes.ts';

export const RUNNABLE_STATUSES: AgentStatus[] = ['idle', 'running', 'error'];

export function isRunnable(agent: { status: AgentStatus }): boolean {
  return RUNNABLE_STATUSES.includes(agent.status);
}

/** The timer's first slot when the count starts at `now`. An agent that cannot run has none. */
export function firstBeat(agent: { status: AgentStatus; runtimeConfig: unknown }, now: Date): Date | null {
  const { timer } = policyOf(agent);
  const slotMs = timer && isRunnable(agent) ? nextSlot(timer, now.getTime()) : null;
  return slotMs === null ? null : new Date(slotMs);
}

export function setAgentStatus(
  change: Change,
  agent: Pick<Agent, 'id' | 'status'>,
  data: Fields<Agent> & { status: AgentStatus },
): void {
  updateRow(change, 'agents', agent, data);
  if (data.status === agent.status) return;
  change.publish('agent.status.changed', 'agent', agent.id, {
    agentId: agent.id,
    status: data.status,
    previousStatus: agent.status,
  });
}
