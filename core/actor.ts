export interface AgentActor {
  type: 'agent';
  id: string;
  companyId: string;
  /** The run that this agent's changes are recorded under. */
  runId: string | null;
}

/** Who is making a change. A `user` is the board. */
export type Actor = { type: 'user' | 'system'; id: string } | AgentActor;

export const BOARD: Actor = { type: 'user', id: 'board' };
export const SYSTEM: Actor = { type: 'system', id: 'system' };

export function agentIdOf(actor: Actor): string | null {
  return actor.type === 'agent' ? actor.id : null;
}

export function userIdOf(actor: Actor): string | null {
  return actor.type === 'user' ? actor.id : null;
}

export function runIdOf(actor: Actor): string | null {
  return actor.type === 'agent' ? actor.runId : null;
}

/** Only the board and the agent itself may see an agent's configuration, output and payloads. */
export function maySeePrivateParts(actor: Actor, agentId: string): boolean {
  return actor.type !== 'agent' || actor.id === agentId;
}
