import { z } from 'zod';
import { alertQuery, alertSchema, listedAlertSchema, providerWaitSchema } from '../../core/contracts/alerts.ts';
import * as output from '../../core/contracts/output.ts';
import { acknowledgeAlert, listAlerts } from '../../services/records/alerts/alerts.ts';
import { listProviderWaits } from '../../services/scheduling/routes.ts';
import { liftProviderWait } from '../../services/use-cases/run-end/provider-waits.ts';
import { sendTestAlert } from '../../services/use-cases/test-alert.ts';
import { route } from '../route.ts';

export const alertRoutes = [
  route('GET /companies/:companyId/alerts', {
    summary: 'List alerts',
    access: 'company',
    query: alertQuery,
    response: z.array(listedAlertSchema),
    handle: ({ services, params, query }) => listAlerts(services, params.companyId, query),
  }),
  route('POST /companies/:companyId/alerts/test', {
    summary: "Send a test alert to the company's webhook; the list of alerts shows whether it arrived",
    access: 'board',
    status: 202,
    response: output.ok,
    handle: ({ change }) => change(sendTestAlert),
  }),
  route('POST /alerts/:alertId/acknowledge', {
    summary: 'Mark an alert as seen',
    access: 'board',
    role: 'operator',
    response: alertSchema,
    handle: ({ params, change }) => change((change) => acknowledgeAlert(change, params.alertId)),
  }),
  route('GET /companies/:companyId/provider-waits', {
    summary: 'List the usage limits, outages and refused logins that agents are waiting for',
    access: 'board',
    role: 'viewer',
    response: z.array(providerWaitSchema),
    handle: ({ services, params }) => listProviderWaits({ db: services.db, services, companyId: params.companyId }),
  }),
  route('DELETE /companies/:companyId/provider-waits/:waitId', {
    summary: "End a wait for a provider, so that the account's runs start at once",
    access: 'board',
    role: 'operator',
    response: output.ok,
    handle: ({ params, change }) => change((change) => liftProviderWait(change, params.waitId)),
  }),
];
