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
import { changeAgent } from '../../services/base/change.ts';
import { updateCompany } from '../../services/use-cases/companies/companies.ts';
import { postCostEvent } from '../../services/use-cases/costs/book.ts';
import { setAgentBudget } from '../../services/use-cases/costs/budgets.ts';
import { viewAgent } from '../../services/views/agents.ts';
import { viewCompany } from '../../services/views/companies.ts';
import { summariseCompany } from '../../services/views/company-summary.ts';
import { listCostEvents, viewCostEvent } from '../../services/views/cost-reports.ts';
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
    async handle({ services, actor, params, body }) {
      const agent = { id: body.agentId, companyId: params.companyId };
      return viewCostEvent(await changeAgent(services, actor, agent, (change) => postCostEvent(change, body)));
    },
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
