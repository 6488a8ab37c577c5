import { z } from 'zod';
import { agentSchema } from '../../core/contracts/agents.ts';
import { companySchema } from '../../core/contracts/companies.ts';
import {
  budgetSchema,
  companySummarySchema,
  costEventQuery,
  costEventSchema,
  newCostEventSchema,
} from '../../core/contracts/costs.ts';
import { viewAgent } from '../../services/records/agents/read.ts';
import { updateCompany, viewCompany } from '../../services/use-cases/companies/save.ts';
import { setAgentBudget } from '../../services/use-cases/costs/budgets.ts';
import { listCostEvents, postCostEvent } from '../../services/use-cases/costs/events.ts';
import { summariseCompany } from '../../services/views/company-summary.ts';
import { route } from '../route.ts';
import { alertRoutes } from './alerts.ts';
import { costReportRoutes } from './cost-reports.ts';

export const budgetRoutes = [
  route({
    method: 'POST',
    path: '/companies/:companyId/cost-events',
    summary: 'Report a cost; an agent reports only its own',
    access: 'company',
    body: newCostEventSchema,
    status: 201,
    response: costEventSchema,
    handle: ({ body, change }) => change((change) => postCostEvent(change, body)),
  }),
  route({
    method: 'GET',
    path: '/companies/:companyId/cost-events',
    summary: 'List costs as they were booked',
    access: 'company',
    query: costEventQuery,
    response: z.array(costEventSchema),
    handle: ({ services, params, query }) => listCostEvents(services, params.companyId, query),
  }),
  route({
    method: 'PATCH',
    path: '/companies/:companyId/budgets',
    summary: "Set a company's monthly budget",
    access: 'board',
    body: budgetSchema,
    response: companySchema,
    handle: async ({ services, actor, body, change }) =>
      viewCompany(services.db, actor, await change((change) => updateCompany(change, body))),
  }),
  route({
    method: 'PATCH',
    path: '/agents/:agentId/budgets',
    summary: "Set an agent's monthly budget",
    access: 'board',
    body: budgetSchema,
    response: agentSchema,
    async handle({ services, actor, params, body, change }) {
      const agent = await change((change) => setAgentBudget(change, params.agentId, body.budgetMonthlyCents));
      return viewAgent(services.db, actor, agent);
    },
  }),
  route({
    method: 'GET',
    path: '/companies/:companyId/dashboard',
    summary: "A company's agents, tasks, spend and recent runs, in numbers",
    access: 'company',
    response: companySummarySchema,
    handle: ({ services, params }) => summariseCompany(services.db, params.companyId),
  }),
  ...costReportRoutes,
  ...alertRoutes,
];
