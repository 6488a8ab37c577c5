import type { Actor } from '../../../core/actor.ts';
import type { CompanyPatch } from '../../../core/contracts/companies.ts';
import type { Company } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';
import { changeCompany } from '../../base/change.ts';
import type { Services } from '../../base/services.ts';
import { getCompany, saveCompany } from '../../records/companies/companies.ts';
import { releaseHolds } from '../../scheduling/holds.ts';
import { deleteAgents } from '../agents/delete.ts';
import { applyBudgetChange } from '../costs/budgets.ts';
import { reviewDailyBudget } from '../costs/work-budgets.ts';

export async function updateCompany(change: Change, patch: CompanyPatch): Promise<Company> {
  const before = await getCompany(change.db, change.companyId);
  const company = await saveCompany(change, before, patch);
  await applyBudgetChange(change, { from: before.budgetMonthlyCents, to: company.budgetMonthlyCents });
  if (company.budgetDailyCents !== before.budgetDailyCents || company.timezone !== before.timezone)
    await reviewDailyBudget(change, company);
  if (company.maxConcurrentRuns !== before.maxConcurrentRuns) await releaseHolds(change, 'company_concurrency');
  if (company.status !== before.status) await releaseHolds(change, 'company_inactive');
  return company;
}

export async function deleteCompany(services: Services, actor: Actor, companyId: string): Promise<void> {
  // An agent that is hired during the deletion needs another round.
  for (;;) {
    const agents = await changeCompany(services, actor, companyId, async ({ db }) => {
      const remaining = await db.agent.findMany({ where: { companyId }, select: { id: true, companyId: true } });
      if (remaining.length === 0) await db.company.deleteMany({ where: { id: companyId } });
      return remaining;
    });
    if (agents.length === 0) break;
    await deleteAgents(services, actor, agents);
  }
  services.logger.info({ companyId }, 'Deleted a company');
}
