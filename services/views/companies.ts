import type { z } from 'zod';
import { type Actor, companyIdOf, isAdmin } from '../../core/actor.ts';
import type { companySchema } from '../../core/contracts/companies.ts';
import type { PageQuery } from '../../core/contracts/input.ts';
import { found } from '../../core/errors.ts';
import type { Company, Queries } from '../../prisma/client.ts';
import { pageOf } from '../base/query-arguments.ts';
import type { Services } from '../base/services.ts';
import { withMonthlySpend } from '../records/costs/spend.ts';

type CompanyView = z.input<typeof companySchema>;

async function viewCompanies(db: Queries, actor: Actor, companies: Company[]): Promise<CompanyView[]> {
  return (await withMonthlySpend(db, companies)).map(({ alertWebhookUrl: url, ...company }) => ({
    ...company,
    alertWebhook: url && isAdmin(actor) ? { url, hasSecret: company.alertWebhookSecretSealed !== null } : null,
  }));
}

export async function viewCompany(db: Queries, actor: Actor, company: Company): Promise<CompanyView> {
  return found((await viewCompanies(db, actor, [company]))[0], 'company', company.id);
}

export async function listCompanies({ db }: Services, actor: Actor, query: PageQuery): Promise<CompanyView[]> {
  const page = await pageOf(db.company, query, {});
  const where = { ...page.where, id: companyIdOf(actor) };
  return viewCompanies(db, actor, await db.company.findMany({ ...page, where }));
}
