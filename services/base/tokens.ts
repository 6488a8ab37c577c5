import { createHash, randomBytes, timingSafeEqual } from 'node:crypto';

export type TokenKind = 'board' | 'member' | 'run' | 'key' | 'link' | 'session';

/** The prefix says where to look a token up, and lets a secret scanner recognise one. */
export function newToken(kind: TokenKind): string {
  return `systole_${kind}_${randomBytes(24).toString('hex')}`;
}

export function isTokenOfKind(token: string, kind: TokenKind): boolean {
  return token.startsWith(`systole_${kind}_`);
}

/** Tokens are long and random, so a fast hash is enough. The timing of a lookup by hash reveals nothing. */
export function hashToken(token: string): string {
  return createHash('sha256').update(token).digest('hex');
}

export function tokensMatch(given: string, expected: string): boolean {
  return timingSafeEqual(Buffer.from(hashToken(given)), Buffer.from(hashToken(expected)));
}
