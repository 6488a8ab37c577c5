import { SYSTEM } from '../../../core/actor.ts';
import type { AlertQuery } from '../../../core/contracts/alerts.ts';
import { found } from '../../../core/errors.ts';
import type { AlertKind } from '../../../core/vocabulary.ts';
import type { Alert } from '../../../prisma/client.ts';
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
}

export async function raiseAlert(change: Change, fields: NewAlert): Promise<void> {
  const [alert] = await change.db.alert.createManyAndReturn({
    data: { ...fields, companyId: change.companyId, createdAt: change.now },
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
  const hasWebhook = await change.db.company.count({ where: { id: change.companyId, alertWebhookUrl: { not: null } } });
  if (hasWebhook) change.send({ kind: 'alert', alertId: id });
}

/** Acknowledges an alert whose cause is gone, in every company that has it. */
export async function settleAlert(change: Change, kind: AlertKind, dedupeKey: string): Promise<void> {
  await change.db.alert.updateMany({
    where: { kind, dedupeKey, acknowledgedAt: null },
    data: { acknowledgedAt: change.now },
  });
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
