import { randomUUID } from 'node:crypto';
import { conflict } from '../../core/errors.ts';
import type { Change } from '../base/change.ts';
import { raiseAlert } from '../records/alerts/alerts.ts';
import { getCompany } from '../records/companies/companies.ts';

/** The test is an ordinary alert, so it takes the same way as the real ones. */
export async function sendTestAlert(change: Change): Promise<void> {
  const { alertWebhookUrl } = await getCompany(change.db, change.companyId);
  if (!alertWebhookUrl) throw conflict('no_alert_webhook', 'The company has no alert webhook. Set one first.');
  const message = 'This is a test of the alert webhook.';
  await raiseAlert(change, { kind: 'test', dedupeKey: randomUUID(), message, acknowledgedAt: change.now });
}
