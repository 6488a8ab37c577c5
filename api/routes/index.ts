import { adapterRoutes } from './adapters.ts';
import { agentKeyRoutes } from './agent-keys.ts';
import { agentRoutes } from './agents.ts';
import { companyRoutes } from './companies.ts';
import { instanceRoutes } from './instance.ts';
import { planningRoutes } from './planning.ts';
import { runRoutes } from './runs.ts';
import { secretRoutes } from './secrets.ts';
import { sessionRoutes } from './sessions.ts';
import { wakeRoutes } from './wakes.ts';

/** The first match wins, so a fixed path such as `/agents/me` goes before `/agents/:agentId`. */
export const routes = [
  ...instanceRoutes,
  ...companyRoutes,
  ...agentRoutes,
  ...agentKeyRoutes,
  ...wakeRoutes,
  ...runRoutes,
  ...planningRoutes,
  ...sessionRoutes,
  ...adapterRoutes,
  ...secretRoutes,
];
