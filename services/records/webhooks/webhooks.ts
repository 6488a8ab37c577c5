import type { PageQuery } from '../../../core/contracts/input.ts';
import type { NewWebhook } from '../../../core/contracts/webhooks.ts';
import { conflict } from '../../../core/errors.ts';
import type { Webhook } from '../../../prisma/client.ts';
import type { AgentRef, Change } from '../../base/change.ts';
import { pageOf } from '../../base/query-arguments.ts';
import type { ServiceSettings, Services } from '../../base/services.ts';
import { getAgent } from '../agents/read.ts';
import { SCHEMES } from './schemes.ts';

type AddressedWebhook = Webhook & { url: string };

export async function createWebhook(
  change: Change,
  agentId: string,
  { name, scheme, events, taskKeyTemplate }: NewWebhook,
): Promise<AddressedWebhook & { secret: string }> {
  const { db, services, companyId } = change;
  const agent = await getAgent(db, agentId);
  if (agent.status === 'terminated') {
    throw conflict(
      'agent_terminated',
      `${agent.name} is terminated, and that cannot be undone. Give the webhook to another agent.`,
    );
  }
  const secret = SCHEMES[scheme].newSecret();
  const webhook = await db.webhook.create({
    data: {
      companyId,
      agentId,
      name,
      scheme,
      events: events ?? [],
      taskKeyTemplate: taskKeyTemplate || null,
      secretSealed: services.vault.seal(secret),
    },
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

function withUrl({ publicUrl }: ServiceSettings, webhook: Webhook): AddressedWebhook {
  return { ...webhook, url: `${publicUrl}/api/hooks/${webhook.id}` };
}

function recordWebhook(change: Change, action: string, { id, agentId }: Webhook): void {
  change.record({ action, entityType: 'webhook', entityId: id, agentId });
}
