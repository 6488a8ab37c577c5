import { createCipheriv, createDecipheriv, hkdfSync, randomBytes } from 'node:crypto';

const CIPHER = 'aes-256-gcm';
const FORMAT = 'v1';

/** Encrypts with a key that is kept outside the database. */
export interface Vault {
  seal(value: string): string;
  /** Undefined when it was sealed with another key. */
  open(sealed: string): string | undefined;
}

export function createVault(secretsKey: string): Vault {
  const key = Buffer.from(hkdfSync('sha256', secretsKey, '', 'systole secrets', 32));
  return {
    seal(value) {
      const nonce = randomBytes(12);
      const cipher = createCipheriv(CIPHER, key, nonce);
      const encrypted = Buffer.concat([cipher.update(value, 'utf8'), cipher.final()]);
      return [FORMAT, ...[nonce, cipher.getAuthTag(), encrypted].map((part) => part.toString('base64url'))].join('.');
    },
    open(sealed) {
      const [nonce, tag, encrypted] = sealed
        .split('.')
        .slice(1)
        .map((part) => Buffer.from(part, 'base64url'));
      if (!nonce || !tag || !encrypted) return undefined;
      try {
        const decipher = createDecipheriv(CIPHER, key, nonce, { authTagLength: 16 }).setAuthTag(tag);
        return Buffer.concat([decipher.update(encrypted), decipher.final()]).toString('utf8');
      } catch {
        return undefined;
      }
    },
  };
}
