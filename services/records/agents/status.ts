import { policyOf } from '../../../core/policy.ts';
import { nextSlot } from '../../../core/schedule/timer.ts';
import type { AgentStatus } from '../../../core/vocabulary.ts';
import type { Agent } from '../../../prisma/client.ts';
import type { ActivityEntry, Change } from '../../base/change.ts';

export const RUNNABLE_STATUSES: AgentStatus[] = ['idle', 'running', 'error'];

export function isRunnable(agent: { status: AgentStatus }): boolean {
  return RUNNABLE_STATUSES.includes(agent.status);
}

/** The timer's first slot after `now`. An agent that cannot run has none. */
export function firstBeat(agent: { status: AgentStatus; runtimeConfig: unknown }, now: Date): Date | null {
  const { timer } = policyOf(agent);
  const slotMs = timer && isRunnable(agent) ? nextSlot(timer, now.getTime()) : null;
  return slotMs === null ? null : new Date(slotMs);
}

export async function setAgentStatus(
  change: Change,
  agent: Pick<Agent, 'id' | 'name' | 'status'>,
  data: Pick<Agent, 'status' | 'pauseReason' | 'nextHeartbeatAt'>,
): Promise<void> {
  await change.db.agent.updateMany({ where: { id: agent.id }, data });
  publishAgentStatus(change, agent, data.status);
  change.refreshWorkflow(agent);
}

export function publishAgentStatus(change: Change, before: Pick<Agent, 'id' | 'status'>, status: AgentStatus): void {
  if (status === before.status) return;
  const payload = { agentId: before.id, status, previousStatus: before.status };
  change.publish('agent.status.changed', 'agent', before.id, payload);
}

/** Adds an entry about an agent to the activity log. */
export function recordAgent(
  change: Change,
  agentId: string,
  entry: Omit<ActivityEntry, 'entityType' | 'entityId'>,
): void {
  change.record({ entityType: 'agent', entityId: agentId, agentId, ...entry });
}
