// Sign-in links, and the dashboard sessions that they open for the board or a member.
import { type Actor, BOARD, memberIdOf } from '../../../core/actor.ts';
import { Refusal } from '../../../core/errors.ts';
import { addMs, MINUTE_MS } from '../../../core/time.ts';
import type { BoardCredential, Prisma, Queries } from '../../../prisma/client.ts';
import type { Services } from '../../base/services.ts';
import { hashToken, isTokenOfKind, newToken, tokensMatch } from '../../base/tokens.ts';

const LINK_LIFE_MS = 10 * MINUTE_MS;

type Context = Pick<Services, 'settings'> & { db: Queries };

/** Without `memberId`, the link is for the board. */
export async function createLoginLink(
  context: Context,
  memberId: string | null = null,
  lifeMs = LINK_LIFE_MS,
): Promise<{ url: string; expiresAt: Date }> {
  const { db, settings } = context;
  const token = newToken('link');
  const now = new Date();
  const expiresAt = addMs(now, lifeMs);
  await db.boardCredential.deleteMany({ where: { expiresAt: { lt: now } } });
  await db.boardCredential.create({ data: { ...credential(context, 'login_link', token), memberId, expiresAt } });
  return { url: `${settings.publicUrl}/api/login?token=${token}`, expiresAt };
}

/** Accepts a person's token or a login link's token, which works once. Returns the value for the dashboard's cookie. */
export async function openBoardSession(context: Context, token: string): Promise<string> {
  const person = (await findPerson(context, token)) ?? (await useLoginLink(context, token));
  if (!person) {
    const message =
      "That is not the board token or a member's token, or the link was used or has expired. `systole login` prints a new link.";
    throw new Refusal('unauthenticated', 'unauthenticated', message);
  }
  const session = newToken('session');
  await context.db.boardCredential.create({
    data: { ...credential(context, 'session', session), memberId: memberIdOf(person) },
  });
  return session;
}

export async function closeBoardSession({ db }: Context, token: string): Promise<void> {
  await db.boardCredential.deleteMany({ where: { kind: 'session', tokenHash: hashToken(token) } });
}

/** The person who has this token or cookie. Nothing is cached, so a new role or a removal counts at once. */
export async function findPerson(context: Context, token: string): Promise<Actor | null> {
  const { db, settings } = context;
  if (tokensMatch(token, settings.boardToken)) return BOARD;
  if (isTokenOfKind(token, 'member')) return findMember(db, { tokenHash: hashToken(token) });
  if (!isTokenOfKind(token, 'session')) return null;
  const session = await db.boardCredential.findUnique({ where: credential(context, 'session', token) });
  return session && holderOf(db, session);
}

async function useLoginLink(context: Context, token: string): Promise<Actor | null> {
  const { db } = context;
  const where = { ...credential(context, 'login_link', token), expiresAt: { gt: new Date() } };
  const link = await db.boardCredential.findUnique({ where });
  // Of two requests with the same link, only one deletes it.
  return link && (await db.boardCredential.deleteMany({ where })).count > 0 ? holderOf(db, link) : null;
}

function credential(
  { settings }: Context,
  kind: BoardCredential['kind'],
  token: string,
): Pick<BoardCredential, 'kind' | 'tokenHash' | 'boardTokenHash'> {
  return { kind, tokenHash: hashToken(token), boardTokenHash: hashToken(settings.boardToken) };
}

async function holderOf(db: Queries, { memberId }: BoardCredential): Promise<Actor | null> {
  return memberId ? findMember(db, { id: memberId }) : BOARD;
}

async function findMember(db: Queries, where: Prisma.MemberWhereUniqueInput): Promise<Actor | null> {
  const member = await db.member.findUnique({ where: { ...where, removedAt: null } });
  return member && { type: 'user', id: member.id, companyId: member.companyId, role: member.role };
}
