import { forbidden } from './errors.ts';
import { isAtLeast, type MemberRole, type Role } from './roles.ts';

export interface AgentActor {
  type: 'agent';
  id: string;
  companyId: string;
  /** The run that this agent's changes are recorded under. */
  runId: string | null;
}

interface MemberActor {
  type: 'user';
  id: string;
  companyId: string;
  role: MemberRole;
}

/** Who is making a change. A `user` is the board or a member. */
export type Actor = { type: 'user' | 'system'; id: string } | MemberActor | AgentActor;

export const BOARD: Actor = { type: 'user', id: 'board' };
export const SYSTEM: Actor = { type: 'system', id: 'system' };

export function agentIdOf(actor: Actor): string | null {
  return actor.type === 'agent' ? actor.id : null;
}

export function userIdOf(actor: Actor): string | null {
  return actor.type === 'user' ? actor.id : null;
}

export function memberIdOf(actor: Actor): string | null {
  return 'role' in actor ? actor.id : null;
}

export function runIdOf(actor: Actor): string | null {
  return actor.type === 'agent' ? actor.runId : null;
}

/** The one company that a member or an agent may access. */
export function companyIdOf(actor: Actor): string | undefined {
  return 'companyId' in actor ? actor.companyId : undefined;
}

/** An agent has no role. */
export function roleOf(actor: Actor): Role | null {
  if (actor.type === 'agent') return null;
  return 'role' in actor ? actor.role : 'board';
}

/** Whether the actor may see and change what holds commands, keys, webhook addresses or budgets. */
export function isAdmin(actor: Actor): boolean {
  return isAtLeast(roleOf(actor) ?? 'viewer', 'admin');
}

/** Refuses a member with a lower role. It lets an agent pass, because agents have their own rules. */
export function requireRole(actor: Actor, needed: Role, action = 'do this'): void {
  const role = roleOf(actor);
  if (!role || isAtLeast(role, needed)) return;
  const [who, helper] = needed === 'board' ? ['the board token', 'its owner'] : [`the role ${needed}`, 'an admin'];
  throw forbidden(`You need ${who} to ${action}, and your role is ${role}. Ask ${helper}.`);
}

/** Only people and the agent itself may see an agent's output and payloads. */
export function maySeePrivateParts(actor: Actor, agentId: string): boolean {
  return actor.type !== 'agent' || actor.id === agentId;
}
