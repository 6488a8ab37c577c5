import { Refusal } from '../../../core/errors.ts';
import { addMs, MINUTE_MS } from '../../../core/time.ts';
import type { Services } from '../../base/services.ts';
import { hashToken, isTokenOfKind, newToken, tokensMatch } from '../../base/tokens.ts';

const LINK_LIFE_MS = 10 * MINUTE_MS;

export async function createLoginLink({ db, settings }: Services): Promise<{ url: string; expiresAt: Date }> {
  const token = newToken('link');
  const now = new Date();
  const expiresAt = addMs(now, LINK_LIFE_MS);
  await db.boardCredential.deleteMany({ where: { expiresAt: { lt: now } } });
  await db.boardCredential.create({
    data: {
      kind: 'login_link',
      tokenHash: hashToken(token),
      boardTokenHash: hashToken(settings.boardToken),
      expiresAt,
    },
  });
  return { url: `${settings.publicUrl}/api/login?token=${token}`, expiresAt };
}

/** Accepts the board token or a login link's token, which works once. Returns the value for the dashboard's cookie. */
export async function openBoardSession({ db, settings }: Services, token: string): Promise<string> {
  const boardTokenHash = hashToken(settings.boardToken);
  if (!tokensMatch(token, settings.boardToken)) {
    const used = await db.boardCredential.deleteMany({
      where: { kind: 'login_link', tokenHash: hashToken(token), boardTokenHash, expiresAt: { gt: new Date() } },
    });
    if (used.count === 0) {
      const message =
        'That is not the board token, or the link was used or has expired. `systole login` prints a new link.';
      throw new Refusal('unauthenticated', 'unauthenticated', message);
    }
  }
  const session = newToken('session');
  await db.boardCredential.create({ data: { kind: 'session', tokenHash: hashToken(session), boardTokenHash } });
  return session;
}

export async function isBoardSession({ db, settings }: Services, token: string): Promise<boolean> {
  if (!isTokenOfKind(token, 'session')) return false;
  const where = {
    kind: 'session',
    tokenHash: hashToken(token),
    boardTokenHash: hashToken(settings.boardToken),
  } as const;
  return (await db.boardCredential.count({ where })) > 0;
}

export async function closeBoardSession({ db }: Services, token: string): Promise<void> {
  await db.boardCredential.deleteMany({ where: { kind: 'session', tokenHash: hashToken(token) } });
}
