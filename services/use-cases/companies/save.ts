import type { z } from 'zod';
import type { Actor } from '../../../core/actor.ts';
import type { CompanyPatch, companySchema, NewCompany } from '../../../core/contracts/companies.ts';
import type { PageQuery } from '../../../core/contracts/input.ts';
import { found } from '../../../core/errors.ts';
import { firstFree, issuePrefixFrom, letters } from '../../../core/names.ts';
import type { Company, Queries } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';
import { pageOf } from '../../base/query-arguments.ts';
import type { Services } from '../../base/services.ts';
import { checkAlertWebhook } from '../../records/alerts/webhook.ts';
import { withMonthlySpend } from '../../records/costs/spend.ts';
import { releaseHolds } from '../../scheduling/release.ts';
import { applyBudgetChange } from '../costs/budgets.ts';

type CompanyView = z.input<typeof companySchema>;

export async function getCompany(db: Queries, id: string): Promise<Company> {
  return found(await db.company.findUnique({ where: { id } }), 'company', id);
}

async function viewCompanies(db: Queries, actor: Actor, companies: Company[]): Promise<CompanyView[]> {
  return (await withMonthlySpend(db, companies)).map(({ alertWebhookUrl: url, ...company }) => ({
    ...company,
    alertWebhook: url && actor.type !== 'agent' ? { url, hasSecret: company.alertWebhookSecretSealed !== null } : null,
  }));
}

export async function viewCompany(db: Queries, actor: Actor, company: Company): Promise<CompanyView> {
  return found((await viewCompanies(db, actor, [company]))[0], 'company', company.id);
}

export async function listCompanies({ db }: Services, actor: Actor, query: PageQuery): Promise<CompanyView[]> {
  const page = await pageOf(db.company, query, {});
  const where = { ...page.where, id: actor.type === 'agent' ? actor.companyId : undefined };
  return viewCompanies(db, actor, await db.company.findMany({ ...page, where }));
}

/** The change's company id becomes the new company's. */
export async function createCompany(change: Change, fields: NewCompany): Promise<Company> {
  const base = issuePrefixFrom(fields.name);
  await change.db.$executeRaw`SELECT pg_advisory_xact_lock(hashtextextended('issue prefixes', 0))`;
  const similar = await change.db.company.findMany({
    where: { issuePrefix: { startsWith: base } },
    select: { issuePrefix: true },
  });
  const issuePrefix = firstFree(
    base,
    similar.map((company) => company.issuePrefix),
    (count) => base + letters(count - 1),
  );
  const company = await change.db.company.create({
    data: { ...columnsOf(change, fields), id: change.companyId, name: fields.name, issuePrefix },
  });
  change.record({
    action: 'company.created',
    entityType: 'company',
    entityId: company.id,
    details: { name: company.name },
  });
  return company;
}

export async function updateCompany(change: Change, patch: CompanyPatch): Promise<Company> {
  const before = await getCompany(change.db, change.companyId);
  const company = await change.db.company.update({ where: { id: before.id }, data: columnsOf(change, patch) });
  change.record({
    action: 'company.updated',
    entityType: 'company',
    entityId: company.id,
    details: { fields: Object.keys(patch) },
  });
  await applyBudgetChange(change, { from: before.budgetMonthlyCents, to: company.budgetMonthlyCents });
  if (company.maxConcurrentRuns !== before.maxConcurrentRuns) await releaseHolds(change, 'company_concurrency');
  if (company.status !== before.status) await releaseHolds(change, 'company_inactive');
  return company;
}

function columnsOf(
  { services }: Change,
  { alertWebhook, maxConcurrentRuns, ...fields }: CompanyPatch,
): Partial<Company> {
  const columns = { ...fields, maxConcurrentRuns: maxConcurrentRuns === 0 ? null : maxConcurrentRuns };
  if (alertWebhook === undefined) return columns;
  if (alertWebhook === null) return { ...columns, alertWebhookUrl: null, alertWebhookSecretSealed: null };
  checkAlertWebhook(alertWebhook);
  // No answer shows the secret, so a client that sends back what it read must not erase it.
  const { url, secret } = alertWebhook;
  return { ...columns, alertWebhookUrl: url, alertWebhookSecretSealed: secret && services.vault.seal(secret) };
}
