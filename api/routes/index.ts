import * as output from '../../core/contracts/output.ts';
import type { JsonObject } from '../../core/json.ts';
import { withAgentConfigs } from '../openapi/agent-config.ts';
import { openApiDocument } from '../openapi/document.ts';
import { route } from '../route.ts';
import { adapterRoutes } from './adapters.ts';
import { agentRoutes } from './agents/agents.ts';
import { agentKeyRoutes } from './agents/keys.ts';
import { scheduleRoutes } from './agents/schedule.ts';
import { sessionRoutes } from './agents/sessions.ts';
import { alertRoutes } from './alerts.ts';
import { approvalRoutes } from './approvals/approvals.ts';
import { decisionRoutes } from './approvals/decisions.ts';
import { attentionRoutes } from './attention.ts';
import { companyRoutes } from './companies.ts';
import { costEventRoutes } from './costs/events.ts';
import { costReportRoutes } from './costs/reports.ts';
import { goalRoutes } from './goals.ts';
import { instanceRoutes } from './instance.ts';
import { changeRoutes } from './issues/changes.ts';
import { commentRoutes } from './issues/comments.ts';
import { documentRoutes } from './issues/documents.ts';
import { interactionRoutes } from './issues/interactions.ts';
import { issueRoutes } from './issues/issues.ts';
import { mcpRoutes } from './mcp.ts';
import { projectRoutes } from './projects.ts';
import { pulseRoutes } from './pulse.ts';
import { routineRoutes } from './routines.ts';
import { runListRoutes } from './runs/lists.ts';
import { logRoutes } from './runs/logs.ts';
import { runRoutes } from './runs/runs.ts';
import { secretRoutes } from './secrets.ts';
import { signInRoutes } from './sign-in.ts';
import { streamRoutes } from './stream.ts';
import { teamRoutes } from './team/index.ts';
import { wakeRoutes } from './wakes.ts';
import { webhookRoutes } from './webhooks.ts';

let document: JsonObject | undefined;

export const routes = [
  ...adapterRoutes,
  ...agentRoutes,
  ...agentKeyRoutes,
  ...scheduleRoutes,
  ...sessionRoutes,
  ...alertRoutes,
  ...attentionRoutes,
  ...approvalRoutes,
  ...decisionRoutes,
  ...companyRoutes,
  ...costEventRoutes,
  ...costReportRoutes,
  ...goalRoutes,
  ...instanceRoutes,
  ...changeRoutes,
  ...commentRoutes,
  ...documentRoutes,
  ...interactionRoutes,
  ...issueRoutes,
  ...mcpRoutes,
  ...projectRoutes,
  ...pulseRoutes,
  ...routineRoutes,
  ...runListRoutes,
  ...logRoutes,
  ...runRoutes,
  ...secretRoutes,
  ...signInRoutes,
  ...streamRoutes,
  ...teamRoutes,
  ...wakeRoutes,
  ...webhookRoutes,
  route('GET /openapi.json', {
    summary: 'This API, described in OpenAPI 3.1',
    access: 'company',
    response: output.jsonObject,
    async handle({ services }): Promise<JsonObject> {
      document ??= withAgentConfigs(openApiDocument(routes, services.settings.version), services.adapters.list());
      return document;
    },
  }),
];
