import { z } from 'zod';
import { alertQuery, alertSchema, providerWaitSchema } from '../../core/contracts/alerts.ts';
import * as output from '../../core/contracts/output.ts';
import { acknowledgeAlert, listAlerts } from '../../services/records/alerts/alerts.ts';
import { listProviderWaits } from '../../services/scheduling/routes.ts';
import { liftProviderWait } from '../../services/use-cases/run-end/provider-waits.ts';
import { route } from '../route.ts';

export const alertRoutes = [
  route('GET /companies/:companyId/alerts', {
    summary: 'List alerts',
    access: 'company',
    query: alertQuery,
    response: z.array(alertSchema),
    handle: ({ services, params, query }) => listAlerts(services, params.companyId, query),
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
