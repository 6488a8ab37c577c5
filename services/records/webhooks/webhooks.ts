import type { PageQuery } from '../../../core/contracts/input.ts';
import type { NewWebhook, ReceiverFields } from '../../../core/contracts/webhooks.ts';
import { conflict } from '../../../core/errors.ts';
import type { Prisma, Webhook } from '../../../prisma/client.ts';
import type { AgentRef, Change } from '../../base/change.ts';
import { pageOf, toJson } from '../../base/query-arguments.ts';
import type { ServiceSettings, Services } from '../../base/services.ts';
import type { Vault } from '../../base/vault.ts';
import { getAgent } from '../agents/read.ts';
import { checkSigningSecret } from '../alerts/webhook.ts';
import { SCHEMES } from './schemes.ts';

type AddressedWebhook = Webhook & { url: string };

export async function createWebhook(
  change: Change,
  agentId: string,
  { name, taskKeyTemplate, ...receiver }: NewWebhook,
): Promise<AddressedWebhook & { secret: string }> {
  const { db, services, companyId } = change;
  const agent = await getAgent(db, agentId);
  if (agent.status === 'terminated') {
    throw conflict(
      'agent_terminated',
      `${agent.name} is terminated, and that cannot be undone. Give the webhook to another agent.`,
    );
  }
  const { secret, columns } = receiverColumns(services.vault, receiver);
  const webhook = await db.webhook.create({
    data: { ...columns, companyId, agentId, name, taskKeyTemplate: taskKeyTemplate || null },
  });
  recordWebhook(change, 'webhook.created', webhook);
  return { ...withUrl(services.settings, webhook), secret };
}

export async function listWebhooks(
  { db, settings }: Services,
  agent: AgentRef,
  query: PageQuery,
): Promise<AddressedWebhook[]> {
  const page = await pageOf(db.webhook, query, { companyId: agent.companyId, agentId: agent.id });
  return (await db.webhook.findMany(page)).map((webhook) => withUrl(settings, webhook));
}

export async function deleteWebhook(change: Change, id: string): Promise<void> {
  recordWebhook(change, 'webhook.deleted', await change.db.webhook.delete({ where: { id } }));
}

/** The columns that an agent's webhook and a routine's trigger share. */
export function receiverColumns(
  vault: Vault,
  { scheme, secret: given, events, when }: ReceiverFields,
): {
  secret: string;
  columns: Pick<Webhook, 'scheme' | 'secretSealed' | 'events'> & { when?: Prisma.InputJsonObject };
} {
  if (given && scheme === 'standard') checkSigningSecret('secret', given);
  const secret = given ?? SCHEMES[scheme].newSecret();
  return { secret, columns: { scheme, secretSealed: vault.seal(secret), events: events ?? [], when: toJson(when) } };
}

export function hookUrl({ publicUrl }: ServiceSettings, id: string): string {
  return `${publicUrl}/api/hooks/${id}`;
}

function withUrl(settings: ServiceSettings, webhook: Webhook): AddressedWebhook {
  return { ...webhook, url: hookUrl(settings, webhook.id) };
}

function recordWebhook(change: Change, action: string, { id, agentId }: Webhook): void {
  change.record({ action, entityType: 'webhook', entityId: id, agentId });
}
