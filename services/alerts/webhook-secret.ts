import { Webhook } from 'standardwebhooks';
import { invalidField } from '../../core/errors.ts';

/** A secret is `whsec_` and a key in base64, or else plain text whose UTF-8 bytes are the key. */
export function signerFor(secret: string): Webhook {
  return secret.startsWith('whsec_') ? new Webhook(secret) : new Webhook(Buffer.from(secret), { format: 'raw' });
}

export function checkAlertWebhook({ url, secret }: { url: string; secret?: string | null }): void {
  const { username, password } = new URL(url);
  if (username || password)
    throw invalidField('alertWebhook.url', 'Leave the user name and password out, and use `secret`.');
  try {
    if (secret) signerFor(secret);
  } catch {
    throw invalidField('alertWebhook.secret', 'After "whsec_" comes the key in base64.');
  }
}
