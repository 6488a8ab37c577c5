import { randomUUID } from 'node:crypto';
import { z } from 'zod';
import { activityQuery, activitySchema } from '../../core/contracts/activity.ts';
import {
  type CompanyPatch,
  companyPatchSchema,
  companySchema,
  newCompanySchema,
} from '../../core/contracts/companies.ts';
import { companyBudgetsSchema, companySummarySchema } from '../../core/contracts/costs.ts';
import { pageQuery } from '../../core/contracts/input.ts';
import * as output from '../../core/contracts/output.ts';
import { changeCompany } from '../../services/base/change.ts';
import { createCompany, getCompany } from '../../services/records/companies/companies.ts';
import { deleteCompany, updateCompany } from '../../services/use-cases/companies/companies.ts';
import { listActivity } from '../../services/views/activity.ts';
import { listCompanies, viewCompany } from '../../services/views/companies.ts';
import { summariseCompany } from '../../services/views/company-summary.ts';
import { type Call, route } from '../route.ts';

async function saveCompany(
  { services, actor, change }: Call,
  patch: CompanyPatch,
): Promise<z.input<typeof companySchema>> {
  return viewCompany(services.db, actor, await change((change) => updateCompany(change, patch)));
}

export const companyRoutes = [
  route('GET /companies', {
    summary: 'List companies; an agent sees its own',
    access: 'company',
    query: pageQuery,
    response: z.array(companySchema),
    handle: ({ services, actor, query }) => listCompanies(services, actor, query),
  }),
  route('POST /companies', {
    summary: 'Create a company',
    access: 'board',
    body: newCompanySchema,
    status: 201,
    response: companySchema,
    async handle({ services, actor, body }) {
      const company = await changeCompany(services, actor, randomUUID(), (change) => createCompany(change, body));
      return viewCompany(services.db, actor, company);
    },
  }),
  route('GET /companies/:companyId', {
    summary: 'Read a company',
    access: 'company',
    response: companySchema,
    handle: async ({ services: { db }, actor, params }) =>
      viewCompany(db, actor, await getCompany(db, params.companyId)),
  }),
  route('PATCH /companies/:companyId', {
    summary: 'Change a company',
    access: 'board',
    body: companyPatchSchema,
    response: companySchema,
    handle: (call) => saveCompany(call, call.body),
  }),
  route('DELETE /companies/:companyId', {
    summary: 'Stop the agents of a company, and delete it with all that it owns',
    access: 'board',
    role: 'board',
    response: output.ok,
    handle: ({ services, actor, params }) => deleteCompany(services, actor, params.companyId),
  }),
  route('GET /companies/:companyId/activity', {
    summary: 'The audit trail',
    access: 'company',
    query: activityQuery,
    response: z.array(activitySchema),
    handle: ({ services, params, query }) => listActivity(services, params.companyId, query),
  }),
  route('PATCH /companies/:companyId/budgets', {
    summary: "Set a company's monthly or daily budget",
    access: 'board',
    body: companyBudgetsSchema,
    response: companySchema,
    handle: (call) => saveCompany(call, call.body),
  }),
  route('GET /companies/:companyId/dashboard', {
    summary: "A company's agents, tasks, spend and recent runs, in numbers",
    access: 'company',
    response: companySummarySchema,
    handle: ({ services, params }) => summariseCompany(services.db, params.companyId),
  }),
  route('POST /companies/:companyId/archive', {
    summary: "Set a company's status to archived",
    access: 'board',
    response: companySchema,
    handle: (call) => saveCompany(call, { status: 'archived' }),
  }),
];
