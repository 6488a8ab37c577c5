import { SYSTEM } from '../../core/actor.ts';
import type { AlertKind } from '../../core/vocabulary.ts';
import type { Change } from '../store/change.ts';

export interface NewAlert {
  kind: AlertKind;
  /** Names the occasion by an id. A second alert of the same kind for the same occasion is not raised. */
  occasion: string;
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

/** For an alert whose cause has been dealt with, so that it stops asking for attention in any company. */
export async function settleAlert(change: Change, kind: AlertKind, occasion: string): Promise<void> {
  await change.db.alert.updateMany({
    where: { kind, occasion, acknowledgedAt: null },
    data: { acknowledgedAt: change.now },
  });
}
