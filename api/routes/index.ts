import { adapterRoutes } from './adapters.ts';
import { agentKeyRoutes } from './agent-keys.ts';
import { agentRoutes } from './agents.ts';
import { budgetRoutes } from './budgets.ts';
import { companyRoutes } from './companies.ts';
import { dashboardRoutes } from './dashboard.ts';
import { instanceRoutes } from './instance.ts';
import { operationsRoutes } from './operations.ts';
import { planningRoutes } from './planning.ts';
import { protocolRoutes } from './protocol.ts';
import { runRoutes } from './runs.ts';
import { secretRoutes } from './secrets.ts';
import { sessionRoutes } from './sessions.ts';
import { streamRoutes } from './stream.ts';
import { wakeRoutes } from './wakes.ts';
import { webhookRoutes } from './webhooks.ts';

/** The first match wins, so a fixed path such as `/agents/me` goes before `/agents/:agentId`. */
export const routes = [
  ...instanceRoutes,
  ...companyRoutes,
  ...protocolRoutes,
  ...agentRoutes,
  ...agentKeyRoutes,
  ...wakeRoutes,
  ...runRoutes,
  ...planningRoutes,
  ...sessionRoutes,
  ...adapterRoutes,
  ...secretRoutes,
  ...streamRoutes,
  ...budgetRoutes,
  ...webhookRoutes,
  ...dashboardRoutes,
  ...operationsRoutes,
];
