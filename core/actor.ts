export interface AgentActor {
  type: 'agent';
  id: string;
  companyId: string;
  /** The open run that its changes belong to. */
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

/** Configurations, output and payloads are for the board and for the agent that they belong to. */
export function maySeePrivateParts(actor: Actor, agentId: string): boolean {
  return actor.type !== 'agent' || actor.id === agentId;
}
