import type { Attention } from '../../core/contracts/attention.ts';
import { dailyBudget, isReached } from '../../core/costs/limits.ts';
import { localDayOf } from '../../core/costs/periods.ts';
import { sql } from '../../prisma/client.ts';
import type { Services } from '../base/services.ts';
import { getCompany } from '../records/companies/companies.ts';
import { issueAndBelow } from '../records/costs/issue-costs.ts';
import { readLimits } from '../records/costs/limits.ts';

/** One row for today's budget if it is spent, and one for each issue whose own budget is spent while work is open. */
export async function spentWorkBudgets({ db }: Services, companyId: string): Promise<Attention[]> {
  const now = new Date();
  const company = await getCompany(db, companyId);
  const today = await readLimits({ runStatement: db.runStatement, companyId }, dailyBudget(company, now));
  const marks = await db.runStatement<{ id: string; identifier: string | null; since: Date }>(sql`
    SELECT owner_id AS id, identifier, mark.created_at AS since FROM spent_limits mark LEFT JOIN issues ON issues.id = owner_id
    WHERE mark.company_id = ${companyId} AND (name = 'daily_budget' OR EXISTS (
      SELECT FROM issues WHERE id IN (${issueAndBelow(sql`owner_id`)}) AND status NOT IN ('done', 'cancelled')))`);
  const issues = marks.filter(({ identifier }) => identifier);
  return [
    ...today.filter(isReached).map(() => ({
      message: "The company's daily budget is spent, so runs wait for the next day. Raise it to go on today.",
      since: marks.find(({ id }) => id === companyId)?.since ?? localDayOf(now, company.timezone).start,
      budget: 'daily' as const,
    })),
    ...issues.map(({ id, identifier, since }) => ({
      message: `The budget of ${identifier} is spent, so its runs and those of its child issues wait. Raise it to go on.`,
      since,
      issueId: id,
      budget: 'issue' as const,
    })),
  ].map((row) => ({ ...row, kind: 'budget' }));
}
