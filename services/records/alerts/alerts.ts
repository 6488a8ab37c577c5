import { SYSTEM } from '../../../core/actor.ts';
import type { AlertQuery } from '../../../core/contracts/alerts.ts';
import { found } from '../../../core/errors.ts';
import type { AlertKind } from '../../../core/vocabulary.ts';
import type { Alert, Prisma } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';
import { anyOf, pageOf } from '../../base/query-arguments.ts';
import type { Services } from '../../base/services.ts';

export interface NewAlert {
  kind: AlertKind;
  /** Identifies the cause. A second alert with the same kind and key is not raised. */
  dedupeKey: string;
  message: string;
  agentId?: string | null;
  runId?: string | null;
  issueId?: string | null;
  /** Set for a message that needs no one's attention. */
  acknowledgedAt?: Date;
}

export async function raiseAlert(change: Change, fields: NewAlert): Promise<void> {
  const hasWebhook = await change.db.company.count({ where: { id: change.companyId, alertWebhookUrl: { not: null } } });
  const [alert] = await change.db.alert.createManyAndReturn({
    data: {
      ...fields,
      companyId: change.companyId,
      createdAt: change.now,
      deliveryStatus: hasWebhook ? 'pending' : null,
    },
    skipDuplicates: true,
  });
  if (!alert) return;
  const { id, kind, message, agentId, runId } = alert;
  change.record({
    actor: SYSTEM,
    action: 'alert.raised',
    entityType: 'alert',
    entityId: id,
    agentId,
    runId,
    details: { kind },
  });
  change.publish('alert.raised', 'alert', id, { kind, message, agentId, runId });
  if (hasWebhook) change.send({ kind: 'alert', alertId: id });
}

export async function noteDelivery(
  { db }: Services,
  id: string,
  deliveryStatus: 'delivered' | 'failed' | null,
  deliveryError: string | null = null,
): Promise<void> {
  await db.alert.updateMany({ where: { id }, data: { deliveryStatus, deliveryError } });
}

/** For a cause that can come back. Once its earlier alert is resolved, it gets a new one. */
export async function raiseAlertAgain(change: Change, fields: NewAlert): Promise<void> {
  await change.db.$executeRaw`
    UPDATE alerts SET occasion = occasion || ' ' || id
    WHERE company_id = ${change.companyId}::uuid AND kind = ${fields.kind} AND occasion = ${fields.dedupeKey} AND resolved_at IS NOT NULL`;
  await raiseAlert(change, fields);
}

/** Marks alerts whose cause is gone, in every company that has them. They need no acknowledgement any more. */
export async function resolveAlerts(change: Change, where: Prisma.AlertWhereInput): Promise<void> {
  const { db, now } = change;
  const resolved = await db.alert.updateManyAndReturn({
    where: { ...where, resolvedAt: null },
    data: { resolvedAt: now },
    select: { id: true },
  });
  if (resolved.length === 0) return;
  await db.alert.updateMany({ where: { ...where, acknowledgedAt: null }, data: { acknowledgedAt: now } });
  for (const { id } of resolved) change.publish('alert.resolved', 'alert', id, {});
}

export async function listAlerts({ db }: Services, companyId: string, query: AlertQuery): Promise<Alert[]> {
  const { acknowledged, kind, agentId } = query;
  const state = acknowledged === undefined ? {} : { acknowledgedAt: acknowledged ? { not: null } : null };
  return db.alert.findMany(await pageOf(db.alert, query, { companyId, agentId, kind: anyOf(kind), ...state }));
}

/** A repeated call keeps the time of the first. */
export async function acknowledgeAlert(change: Change, id: string): Promise<Alert> {
  const alert = found(await change.db.alert.findUnique({ where: { id } }), 'alert', id);
  if (alert.acknowledgedAt) return alert;
  const { kind, agentId, runId } = alert;
  change.record({ action: 'alert.acknowledged', entityType: 'alert', entityId: id, agentId, runId, details: { kind } });
  return change.db.alert.update({ where: { id }, data: { acknowledgedAt: change.now } });
}
