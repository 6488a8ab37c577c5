import type { AlertQuery } from '../../core/contracts/alerts.ts';
import { found } from '../../core/errors.ts';
import type { Alert } from '../../prisma/client.ts';
import type { Services } from '../services.ts';
import type { Change } from '../store/change.ts';
import { anyOf, pageOf } from '../store/page.ts';

export async function listAlerts({ db }: Services, companyId: string, query: AlertQuery): Promise<Alert[]> {
  const { acknowledged, kind, agentId } = query;
  const state = acknowledged === undefined ? {} : { acknowledgedAt: acknowledged ? { not: null } : null };
  return db.alert.findMany(await pageOf(db.alert, query, { companyId, agentId, kind: anyOf(kind), ...state }));
}

/** A repeat keeps the first time. */
export async function acknowledgeAlert(change: Change, id: string): Promise<Alert> {
  const alert = found(await change.db.alert.findUnique({ where: { id } }), 'alert', id);
  if (alert.acknowledgedAt) return alert;
  const { kind, agentId, runId } = alert;
  change.record({ action: 'alert.acknowledged', entityType: 'alert', entityId: id, agentId, runId, details: { kind } });
  return change.db.alert.update({ where: { id }, data: { acknowledgedAt: change.now } });
}
