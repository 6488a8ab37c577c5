import { Webhook } from 'standardwebhooks';
import { alertSchema } from '../../../core/contracts/alerts.ts';
import { invalidField } from '../../../core/errors.ts';
import type { Alert } from '../../../prisma/client.ts';
import type { Services } from '../../base/services.ts';

export interface WebhookRequest {
  companyId: string;
  url: string;
  headers: Record<string, string>;
  body: string;
}

export interface WebhookContent {
  type: string;
  data: unknown;
  text: string;
}

export function describeAlert(alert: Alert): WebhookContent {
  return { type: 'alert.raised', data: alertSchema.parse(alert), text: alert.message };
}

/** Each attempt builds a new request, so it uses a corrected URL or secret. Undefined when there is nothing to send. */
export async function maybeWebhookRequest(
  { db, vault }: Services,
  alertId: string,
  describe: (alert: Alert) => WebhookContent | Promise<WebhookContent>,
): Promise<WebhookRequest | undefined> {
  const alert = await db.alert.findUnique({ where: { id: alertId }, include: { company: true } });
  if (!alert?.company.alertWebhookUrl) return undefined;
  const { name, alertWebhookUrl: url, alertWebhookSecretSealed: sealed } = alert.company;
  const { type, data, text } = await describe(alert);
  const body = JSON.stringify({
    type,
    timestamp: alert.createdAt,
    data,
    text: escapeForSlack(`${name}: ${text}`),
    mrkdwn: false,
    unfurl_links: false,
    unfurl_media: false,
  });
  const sentAt = new Date();
  const headers: Record<string, string> = {
    'content-type': 'application/json',
    'webhook-id': alert.id,
    'webhook-timestamp': String(Math.floor(sentAt.getTime() / 1000)),
  };
  if (sealed) {
    const secret = vault.open(sealed);
    if (!secret) throw new Error("The webhook's secret was encrypted with another key. Set alertWebhook.secret again.");
    headers['webhook-signature'] = signerFor(secret).sign(alert.id, sentAt, body);
  }
  return { companyId: alert.companyId, url, headers, body };
}

/** Slack reads `<!channel>` as a mention and `<url|words>` as a link, and shows these three entities as characters. */
function escapeForSlack(text: string): string {
  return text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');
}

/** A secret is `whsec_` and a key in base64, or else plain text whose UTF-8 bytes are the key. */
export function signerFor(secret: string): Webhook {
  return secret.startsWith('whsec_') ? new Webhook(secret) : new Webhook(Buffer.from(secret), { format: 'raw' });
}

export function checkAlertWebhook({ url, secret }: { url: string; secret?: string | null }): void {
  const { username, password } = new URL(url);
  if (username || password)
    throw invalidField('alertWebhook.url', 'Leave the user name and password out, and use `secret`.');
  if (secret) checkSigningSecret('alertWebhook.secret', secret);
}

export function checkSigningSecret(field: string, secret: string): void {
  try {
    signerFor(secret);
  } catch {
    throw invalidField(field, 'The text after "whsec_" must be a key in base64.');
  }
}
