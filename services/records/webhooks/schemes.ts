import { createHmac, randomBytes } from 'node:crypto';
import { WebhookVerificationError } from 'standardwebhooks';
import type { WebhookScheme } from '../../../core/contracts/webhooks.ts';
import { asJsonObject } from '../../../core/json.ts';
import { tokensMatch } from '../../base/tokens.ts';
import { signerFor } from '../alerts/webhook.ts';

/** By lower-case name. */
export type DeliveryHeaders = Record<string, string>;

/** How a sender authenticates, and how it identifies its deliveries. */
export interface Scheme {
  newSecret(): string;
  isProven(secret: string, bytes: Buffer, headers: DeliveryHeaders): boolean;
  /** What to tell a sender whose proof is wrong. */
  hint: string;
  deliveryIdHeader: string;
  eventOf(body: unknown, headers: DeliveryHeaders): unknown;
}

const newHexSecret = (): string => `systole_hook_${randomBytes(24).toString('hex')}`;

const github: Scheme = {
  newSecret: newHexSecret,
  isProven(secret, bytes, headers) {
    const expected = `sha256=${createHmac('sha256', secret).update(bytes).digest('hex')}`;
    return tokensMatch(headers['x-hub-signature-256']?.toLowerCase() ?? '', expected);
  },
  hint: "X-Hub-Signature-256 does not match the body. Give GitHub this webhook's secret.",
  deliveryIdHeader: 'x-github-delivery',
  eventOf: (_body, headers) => headers['x-github-event'],
};

const standard: Scheme = {
  newSecret: () => `whsec_${randomBytes(32).toString('base64')}`,
  isProven(secret, bytes, headers) {
    try {
      signerFor(secret).verify(bytes, headers, { jsonParse: false });
      return true;
    } catch (error) {
      if (error instanceof WebhookVerificationError) return false;
      throw error;
    }
  },
  hint: "webhook-signature does not match, or webhook-timestamp is more than five minutes off. Sign with this webhook's secret, and check the sender's clock.",
  deliveryIdHeader: 'webhook-id',
  eventOf: (body) => asJsonObject(body).type,
};

const bearer: Scheme = {
  newSecret: newHexSecret,
  isProven: (secret, _bytes, headers) =>
    tokensMatch(/^bearer\s+(.*)/i.exec(headers.authorization ?? '')?.[1] ?? '', secret),
  hint: 'The token is missing or wrong. Send this webhook\'s secret as "Authorization: Bearer <secret>".',
  deliveryIdHeader: 'idempotency-key',
  eventOf: (body) => asJsonObject(body).event ?? asJsonObject(body).type,
};

export const SCHEMES: Record<WebhookScheme, Scheme> = { github, standard, bearer };
