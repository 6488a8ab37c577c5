import { createHash } from 'node:crypto';
import type { Actor } from '../../core/actor.ts';
import type { Delivery, DeliveryAnswer } from '../../core/contracts/webhooks.ts';
import { conflict, found, Refusal } from '../../core/errors.ts';
import { asJsonObject } from '../../core/json.ts';
import { LIMITS } from '../../core/limits.ts';
import { placeholdersIn } from '../../core/templates/parse.ts';
import { renderTemplate, valueAtPath } from '../../core/templates/render.ts';
import { isUuid, truncate } from '../../core/text.ts';
import type { BodyFilter } from '../../core/webhook-filter.ts';
import { findMismatch, matchesEvents } from '../../core/webhook-filter.ts';
import type { Queries, Trigger, Webhook } from '../../prisma/client.ts';
import { changeAgent, changeCompany } from '../base/change.ts';
import type { Services } from '../base/services.ts';
import { type DeliveryHeaders, SCHEMES } from '../records/webhooks/schemes.ts';
import { fireRoutine } from './routines/fire.ts';
import { enqueueWakeup, type WakeRequest } from './wakes/enqueue.ts';

export interface IncomingDelivery {
  headers: DeliveryHeaders;
  bytes: Buffer;
  /** Called only after the sender is authenticated. */
  parseBody(): unknown;
}

type Receiver = Pick<Webhook, 'id' | 'scheme' | 'secretSealed' | 'events' | 'when'>;

/** Authenticates the sender. Then it wakes the webhook's agent, or fires the trigger's routine. */
export async function deliver(services: Services, id: string, incoming: IncomingDelivery): Promise<DeliveryAnswer> {
  const receiver = found(await findReceiver(services.db, id), 'webhook', id);
  const delivery = openDelivery(services, receiver, incoming);
  const skip = findUnwanted(receiver, delivery);
  if (skip) return { status: 'skipped', ...skip };
  const sender: Actor = { type: 'system', id: `webhook:${receiver.id}` };
  return 'routineId' in receiver
    ? fireTrigger(services, sender, receiver, delivery)
    : wakeAgent(services, sender, receiver, delivery);
}

async function findReceiver(db: Queries, id: string): Promise<Webhook | (Trigger & Receiver) | undefined> {
  if (!isUuid(id)) return undefined;
  const row = (await db.webhook.findUnique({ where: { id } })) ?? (await db.trigger.findUnique({ where: { id } }));
  return row?.scheme ? (row as Webhook | (Trigger & Receiver)) : undefined;
}

function findUnwanted(
  { scheme, events, when }: Receiver,
  delivery: Delivery,
): { reason: string; message: string } | undefined {
  if (scheme === 'github' && delivery.event === 'ping')
    return { reason: 'ping', message: 'The webhook works. A ping wakes no one.' };
  if (!matchesEvents(events, delivery))
    return { reason: 'event_filtered', message: `This webhook counts only the events ${events.join(', ')}.` };
  const path = findMismatch(asJsonObject(when) as BodyFilter, delivery.body);
  return path
    ? { reason: 'body_filtered', message: `The body's ${path} is not one of the values that this webhook waits for.` }
    : undefined;
}

async function fireTrigger(
  services: Services,
  sender: Actor,
  trigger: Trigger,
  delivery: Delivery,
): Promise<DeliveryAnswer> {
  const dedupeKey = delivery.deliveryId && fitKey(`${trigger.id} ${delivery.deliveryId}`);
  const { status, message, linkedIssueId } = await changeCompany(services, sender, trigger.companyId, (change) =>
    fireRoutine(change, trigger.routineId, { source: 'webhook', trigger, dedupeKey, delivery }),
  );
  if (status === 'issue_created' || status === 'coalesced') return { status, linkedIssueId };
  if (status === 'failed') throw conflict('agent_terminated', message ?? status);
  return { status: 'skipped', reason: 'routine_skipped', message: message ?? status };
}

async function wakeAgent(
  services: Services,
  sender: Actor,
  webhook: Webhook,
  delivery: Delivery,
): Promise<DeliveryAnswer> {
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
  webhook: Receiver,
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
