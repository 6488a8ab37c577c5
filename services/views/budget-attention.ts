import type { Attention } from '../../core/contracts/attention.ts';
import { dailyBudget, isReached } from '../../core/costs/limits.ts';
import { localDayOf } from '../../core/costs/periods.ts';
import type { Services } from '../base/services.ts';
import { getCompany } from '../records/companies/companies.ts';
import { readLimits } from '../records/costs/limits.ts';

/** One row for today's budget if it is spent, and one for each open issue whose own budget is spent. */
export async function spentWorkBudgets({ db }: Services, companyId: string): Promise<Attention[]> {
  const now = new Date();
  const company = await getCompany(db, companyId);
  const today = await readLimits({ runStatement: db.runStatement, companyId }, dailyBudget(company, now));
  const marks = await db.spentLimit.findMany({ where: { companyId, name: { in: ['daily_budget', 'issue_budget'] } } });
  const markedAt = new Map(marks.map(({ ownerId, createdAt }) => [ownerId, createdAt]));
  const issues = await db.issue.findMany({
    where: { id: { in: [...markedAt.keys()] }, status: { notIn: ['done', 'cancelled'] } },
    select: { id: true, identifier: true },
  });
  return [
    ...today.filter(isReached).map(() => ({
      message: "The company's daily budget is spent, so runs wait for the next day. Raise it to go on today.",
      since: markedAt.get(companyId) ?? localDayOf(now, company.timezone).start,
      budget: 'daily' as const,
    })),
    ...issues.map(({ id, identifier }) => ({
      message: `The budget of ${identifier} is spent, so its runs and those of its child issues wait. Raise it to go on.`,
      since: markedAt.get(id) ?? now,
      issueId: id,
      budget: 'issue' as const,
    })),
  ].map((row) => ({ ...row, kind: 'budget' }));
}
