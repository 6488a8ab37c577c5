import { randomUUID } from 'node:crypto';
import { z } from 'zod';
import { activityQuery, activitySchema } from '../../core/contracts/activity.ts';
import { companyPatchSchema, companySchema, newCompanySchema } from '../../core/contracts/companies.ts';
import { pageQuery } from '../../core/contracts/input.ts';
import * as output from '../../core/contracts/output.ts';
import { changeCompany } from '../../services/base/change.ts';
import { createCompany, getCompany } from '../../services/records/companies/companies.ts';
import { deleteCompany, updateCompany } from '../../services/use-cases/companies/companies.ts';
import { listActivity } from '../../services/views/activity.ts';
import { listCompanies, viewCompany } from '../../services/views/companies.ts';
import { route } from '../route.ts';

export const companyRoutes = [
  route({
    method: 'GET',
    path: '/companies',
    summary: 'List companies; an agent sees its own',
    access: 'company',
    query: pageQuery,
    response: z.array(companySchema),
    handle: ({ services, actor, query }) => listCompanies(services, actor, query),
  }),
  route({
    method: 'POST',
    path: '/companies',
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
  route({
    method: 'GET',
    path: '/companies/:companyId',
    summary: 'Read a company',
    access: 'company',
    response: companySchema,
    handle: async ({ services: { db }, actor, params }) =>
      viewCompany(db, actor, await getCompany(db, params.companyId)),
  }),
  route({
    method: 'PATCH',
    path: '/companies/:companyId',
    summary: 'Change a company',
    access: 'board',
    body: companyPatchSchema,
    response: companySchema,
    handle: async ({ services, actor, body, change }) =>
      viewCompany(services.db, actor, await change((change) => updateCompany(change, body))),
  }),
  route({
    method: 'DELETE',
    path: '/companies/:companyId',
    summary: 'Stop the agents of a company, and delete it with all that it owns',
    access: 'board',
    response: output.ok,
    async handle({ services, actor, params }) {
      await deleteCompany(services, actor, params.companyId);
      return output.OK;
    },
  }),
  route({
    method: 'GET',
    path: '/companies/:companyId/activity',
    summary: 'The audit trail',
    access: 'company',
    query: activityQuery,
    response: z.array(activitySchema),
    handle: ({ services, params, query }) => listActivity(services, params.companyId, query),
  }),
];
