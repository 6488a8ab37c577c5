import type { Actor } from '../../../core/actor.ts';
import type { MemberQuery, NewMember, Person } from '../../../core/contracts/members.ts';
import { found } from '../../../core/errors.ts';
import { DAY_MS } from '../../../core/time.ts';
import type { Member, Queries } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';
import { pageOf } from '../../base/query-arguments.ts';
import { hashToken, newToken } from '../../base/tokens.ts';
import { createLoginLink } from './board-sessions.ts';

/** The link is sent to another person, who may not open it today. */
const INVITATION_LIFE_MS = 7 * DAY_MS;

export async function addMember(
  change: Change,
  fields: NewMember,
): Promise<Member & { token: string; loginUrl: string }> {
  const { db, companyId, services } = change;
  const token = newToken('member');
  const member = await db.member.create({ data: { ...fields, companyId, tokenHash: hashToken(token) } });
  const link = await createLoginLink({ db, settings: services.settings }, member.id, INVITATION_LIFE_MS);
  recordMember(change, 'member.added', member);
  return { ...member, token, loginUrl: link.url };
}

export async function listMembers(db: Queries, companyId: string, query: MemberQuery): Promise<Member[]> {
  const removedAt = query.includeRemoved ? undefined : null;
  return db.member.findMany(await pageOf(db.member, query, { companyId, removedAt }));
}

export async function updateMember(change: Change, id: string, patch: Partial<NewMember>): Promise<Member> {
  await getMember(change.db, id);
  const member = await change.db.member.update({ where: { id }, data: patch });
  recordMember(change, 'member.updated', member);
  return member;
}

/** The activity entry is also an event, so each open socket checks its token again, and the member's sockets close. */
export async function removeMember(change: Change, id: string): Promise<void> {
  recordMember(change, 'member.removed', await getMember(change.db, id));
  await change.db.member.update({ where: { id }, data: { removedAt: change.now } });
  await change.db.boardCredential.deleteMany({ where: { memberId: id } });
}

export async function describePerson(db: Queries, actor: Actor): Promise<Person> {
  return 'role' in actor ? getMember(db, actor.id) : { id: actor.id, name: 'Board', role: 'board', companyId: null };
}

async function getMember(db: Queries, id: string): Promise<Member> {
  return found(await db.member.findUnique({ where: { id, removedAt: null } }), 'member', id);
}

function recordMember(change: Change, action: string, { id, name, role }: Member): void {
  change.record({ action, entityType: 'member', entityId: id, details: { name, role } });
}
