import { invalidField } from '../../core/errors.ts';

export function checkAlertWebhook({ url, secret }: { url: string; secret?: string | null }): void {
  if (new URL(url).username)
    throw invalidField('alertWebhook.url', 'Leave the user name and password out, and use `secret`.');
  if (secret?.startsWith('whsec_') && !/^whsec_[A-Za-z0-9+/]{2,}={0,2}$/.test(secret)) {
    throw invalidField('alertWebhook.secret', 'After "whsec_" comes the key in base64.');
  }
}
