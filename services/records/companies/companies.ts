import { isDeepStrictEqual } from 'node:util';
import type { CompanyPatch, NewCompany } from '../../../core/contracts/companies.ts';
import { found } from '../../../core/errors.ts';
import { firstFree, issuePrefixFrom, letters } from '../../../core/names.ts';
import { type Company, Prisma, type Queries } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';
import { checkAlertWebhook } from '../alerts/webhook.ts';
import { scheduleDigest } from './digest.ts';

export async function getCompany(db: Queries, id: string): Promise<Company> {
  return found(await db.company.findUnique({ where: { id } }), 'company', id);
}

/** The new company gets the change's company id. */
export async function createCompany(change: Change, fields: NewCompany): Promise<Company> {
  const base = issuePrefixFrom(fields.name);
  await change.lock('issue prefixes');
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
  if (fields.digest) await scheduleDigest(change, fields.digest);
  change.record({
    action: 'company.created',
    entityType: 'company',
    entityId: company.id,
    details: { name: company.name },
  });
  return company;
}

export async function saveCompany(change: Change, before: Company, patch: CompanyPatch): Promise<Company> {
  const company = await change.db.company.update({ where: { id: change.companyId }, data: columnsOf(change, patch) });
  if (patch.digest !== undefined && !isDeepStrictEqual(patch.digest, before.digest))
    await scheduleDigest(change, patch.digest);
  change.record({
    action: 'company.updated',
    entityType: 'company',
    entityId: company.id,
    details: { fields: Object.keys(patch) },
  });
  return company;
}

function columnsOf(
  { services }: Change,
  { alertWebhook, maxConcurrentRuns, digest, ...fields }: CompanyPatch,
): Partial<Prisma.CompanyCreateManyInput> {
  const columns = {
    ...fields,
    digest: digest === null ? Prisma.DbNull : digest,
    maxConcurrentRuns: maxConcurrentRuns === 0 ? null : maxConcurrentRuns,
  };
  if (alertWebhook === undefined) return columns;
  if (alertWebhook === null) return { ...columns, alertWebhookUrl: null, alertWebhookSecretSealed: null };
  checkAlertWebhook(alertWebhook);
  // Answers never show the secret. So a client that sends back what it read must not erase the secret.
  const { url, secret } = alertWebhook;
  return { ...columns, alertWebhookUrl: url, alertWebhookSecretSealed: secret && services.vault.seal(secret) };
}
