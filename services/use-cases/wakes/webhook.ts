import { createHash } from 'node:crypto';
import type { Actor } from '../../../core/actor.ts';
import type { Delivery, DeliveryAnswer } from '../../../core/contracts/webhooks.ts';
import { found, Refusal } from '../../../core/errors.ts';
import { asJsonObject } from '../../../core/json.ts';
import { LIMITS } from '../../../core/limits.ts';
import { placeholdersIn } from '../../../core/templates/parse.ts';
import { renderTemplate, valueAtPath } from '../../../core/templates/render.ts';
import { isUuid, truncate } from '../../../core/text.ts';
import type { Webhook } from '../../../prisma/client.ts';
import { changeAgent } from '../../base/change.ts';
import type { Services } from '../../base/services.ts';
import { type DeliveryHeaders, SCHEMES } from '../../records/webhooks/schemes.ts';
import { enqueueWakeup, type WakeRequest } from './enqueue.ts';

export interface IncomingDelivery {
  headers: DeliveryHeaders;
  bytes: Buffer;
  /** Called only after the sender is authenticated. */
  parseBody(): unknown;
}

/** Authenticates the sender and stores its wake. */
export async function deliver(services: Services, id: string, incoming: IncomingDelivery): Promise<DeliveryAnswer> {
  const row = isUuid(id) ? await services.db.webhook.findUnique({ where: { id } }) : null;
  const webhook = found(row, 'webhook', id);
  const delivery = openDelivery(services, webhook, incoming);
  if (webhook.scheme === 'github' && delivery.event === 'ping') {
    return { status: 'skipped', reason: 'ping', message: 'The webhook works. A ping wakes no one.' };
  }
  if (!isWanted(webhook, delivery)) {
    const message = `This webhook wakes its agent only for ${webhook.events.join(', ')}.`;
    return { status: 'skipped', reason: 'event_filtered', message };
  }

  const sender: Actor = { type: 'system', id: `webhook:${webhook.id}` };
  const agent = { id: webhook.agentId, companyId: webhook.companyId };
  const request = requestOf(webhook, delivery);
  const outcome = await changeAgent(services, sender, agent, (change) => enqueueWakeup(change, agent.id, request));
  if (outcome.kind === 'accepted') return { status: 'accepted', wakeId: outcome.wake.id, runId: outcome.run.id };
  const { refusal, reason, message } = outcome.skip;
  if (refusal) throw new Refusal(refusal, reason, message);
  return { status: 'skipped', reason, message };
}

function openDelivery(
  { vault }: Services,
  webhook: Webhook,
  { headers, bytes, parseBody }: IncomingDelivery,
): Delivery {
  const scheme = SCHEMES[webhook.scheme];
  const secret = vault.open(webhook.secretSealed);
  if (secret === undefined) {
    const message = "This webhook's secret was encrypted with another key. Restore that key, or make a new webhook.";
    throw new Refusal('unavailable', 'secret_unreadable', message);
  }
  if (!scheme.isProven(secret, bytes, headers)) throw new Refusal('unauthenticated', 'wrong_proof', scheme.hint);
  const body = parseBody();
  const event = scheme.eventOf(body, headers);
  return {
    event: typeof event === 'string' ? event : null,
    deliveryId: headers[scheme.deliveryIdHeader] || null,
    body,
  };
}

/** GitHub names the event in a header and its action in the body, so `pull_request.opened` matches both. */
function isWanted({ events }: Webhook, { event, body }: Delivery): boolean {
  const { action } = asJsonObject(body);
  const names = event === null ? [] : [event, ...(typeof action === 'string' ? [`${event}.${action}`] : [])];
  const matches = (wanted: string): boolean => names.some((name) => name.toLowerCase() === wanted.toLowerCase());
  return events.length === 0 || events.includes('*') || events.some(matches);
}

function requestOf(webhook: Webhook, delivery: Delivery): WakeRequest {
  const taskKey = taskKeyOf(webhook.taskKeyTemplate ?? '', delivery);
  return {
    source: 'automation',
    triggerDetail: 'callback',
    reason: `webhook:${webhook.name}`,
    payload: { ...delivery, ...(taskKey && { taskKey }) },
    idempotencyKey: delivery.deliveryId && fitKey(`webhook:${webhook.id}:${delivery.deliveryId}`),
    whenPaused: 'wait',
  };
}

/** A delivery that has none of the template's values gets no task key. */
function taskKeyOf(template: string, delivery: Delivery): string {
  const lookup = (name: string): unknown => valueAtPath(delivery, name);
  const placeholders = placeholdersIn(template);
  const hasNoSubject = placeholders.length > 0 && placeholders.every(({ name }) => (lookup(name) ?? '') === '');
  return hasNoSubject ? '' : fitKey(renderTemplate(template, lookup).trim());
}

/** The sender cannot shorten a long key, so it is cut here. A digest keeps it distinct from similar keys. */
function fitKey(key: string): string {
  if (key.length <= LIMITS.titleLength) return key;
  const digest = createHash('sha256').update(key).digest('hex');
  return truncate(key, LIMITS.titleLength - digest.length) + digest;
}
