// Reads the limits that apply to a spend, and how much of each is used.

import type { BudgetedIssue, DailyBudgeted, Limit, LimitState } from '../../../core/costs/limits.ts';
import { dailyBudget, dailyCaps, issueBudget, monthlyBudget, runCaps } from '../../../core/costs/limits.ts';
import { found } from '../../../core/errors.ts';
import { policyOf } from '../../../core/policy.ts';
import { type Prisma, sql } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';
import { issueAndBelow } from './issue-costs.ts';
import type { Budgeted } from './spend.ts';

/** Who spends, and on what. */
export interface Spender {
  agentId: string;
  runId: string | null;
  issueId: string | null;
}

interface Owners {
  company: Budgeted & DailyBudgeted;
  /** Null if the agent was deleted while its reply was on the way. */
  agent: (Budgeted & { runtimeConfig: unknown }) | null;
  issues: BudgetedIssue[];
}

/** Those of an issue and its ancestors that have a budget, as a JSON array. */
function budgetedFrom(issueId: string | null): Prisma.Sql {
  return sql`ARRAY(
    WITH RECURSIVE above AS (
      SELECT id, parent_id, identifier, budget_cents FROM issues WHERE id = ${issueId}
      UNION SELECT i.id, i.parent_id, i.identifier, i.budget_cents FROM issues i JOIN above ON i.id = above.parent_id
    )
    SELECT json_build_object('id', id, 'identifier', identifier, 'budgetCents', budget_cents) FROM above WHERE budget_cents > 0)`;
}

/** The budgets of an issue and of the issues above it. */
export async function issueBudgetsOver({ runStatement }: Change, issueId: string): Promise<Limit[]> {
  const [row] = await runStatement<Pick<Owners, 'issues'>>(sql`SELECT ${budgetedFrom(issueId)} AS issues`);
  return row?.issues.flatMap(issueBudget) ?? [];
}

export async function limitsOn({ runStatement, companyId, now }: Change, spender: Spender): Promise<Limit[]> {
  const [row] = await runStatement<Owners>(sql`
    SELECT json_build_object('id', id, 'budgetMonthlyCents', budget_monthly_cents, 'budgetDailyCents', budget_daily_cents,
                             'timezone', timezone) AS company,
      (SELECT json_build_object('id', id, 'budgetMonthlyCents', budget_monthly_cents, 'runtimeConfig', runtime_config)
       FROM agents WHERE id = ${spender.agentId}) AS agent,
      ${budgetedFrom(spender.issueId)} AS issues
    FROM companies WHERE id = ${companyId}`);
  const { company, agent, issues } = found(row, 'company', companyId);
  const shared = [
    ...monthlyBudget('company', company, now),
    ...dailyBudget(company, now),
    ...issues.flatMap(issueBudget),
  ];
  if (!agent) return shared;
  const { caps } = policyOf(agent);
  const ofRun = spender.runId ? runCaps(spender.runId, caps) : [];
  return [...monthlyBudget('agent', agent, now), ...shared, ...dailyCaps(agent.id, caps, now), ...ofRun];
}

/** An agent's two daily caps need a row each in `spent_limits`. */
function markNameOf({ name, unit }: Limit): string {
  return unit === 'tokens' ? `${name}_tokens` : name;
}

/** It is one statement, so a reservation that is being booked is counted exactly once. */
export async function readLimits(
  { runStatement, companyId }: Pick<Change, 'runStatement' | 'companyId'>,
  limits: Limit[],
): Promise<LimitState[]> {
  if (limits.length === 0) return [];
  const asked = limits.map((limit, n) => {
    const [first, last] = limit.periods;
    return { n, name: markNameOf(limit), owner: limit.ownerId, first, last, size: limit.size, unit: limit.unit };
  });
  const rows = await runStatement<Omit<LimitState, keyof Limit>>(sql`
    SELECT (SELECT coalesce(sum(CASE unit WHEN 'tokens' THEN tokens ELSE cost_micros END), 0)::float8 FROM (
          SELECT cost_micros, tokens FROM spend_totals WHERE owner_id = ANY(owners) AND period BETWEEN first AND last
          UNION ALL
          SELECT cost_micros, input_tokens + cached_input_tokens + cache_write_tokens + output_tokens FROM cost_events
          WHERE l.name LIKE 'run_cap%' AND run_id = owner
        ) booked) AS spent,
      (SELECT coalesce(sum(CASE unit WHEN 'tokens' THEN input_tokens + output_tokens ELSE cost_micros END), 0)::float8
       FROM cost_reservations
       WHERE company_id = ${companyId} AND (owner IN (company_id, agent_id, run_id) OR issue_id = ANY(owners))) AS reserved,
      EXISTS (SELECT FROM spent_limits s WHERE (s.name, owner_id, period, s.size) = (l.name, owner, first, l.size)) AS "isMarkedSpent"
    FROM (
      SELECT *, ARRAY(${issueAndBelow(sql`owner`)}) AS owners
      FROM jsonb_to_recordset(${JSON.stringify(asked)}::jsonb)
        AS asked (n int, name text, owner uuid, first text, last text, size float8, unit text)
      ORDER BY n LIMIT 1000
    ) l ORDER BY n`);
  return rows.map((row, index) => ({ ...(limits[index] as Limit), ...row }));
}

/** Makes a limit count as spent until its size or its period changes. */
export async function markSpent({ runStatement, companyId, now }: Change, limit: Limit): Promise<void> {
  await runStatement(sql`
    INSERT INTO spent_limits (company_id, name, owner_id, period, size, created_at)
    VALUES (${companyId}, ${markNameOf(limit)}, ${limit.ownerId}, ${limit.periods[0]}, ${limit.size}, ${now})
    ON CONFLICT (name, owner_id) DO UPDATE SET period = excluded.period, size = excluded.size, created_at = excluded.created_at`);
}

/** After a change of a limit or of its spend, the next request may fit. */
export async function unmarkSpent({ db, companyId }: Change, ownerIds: string[], name?: Limit['name']): Promise<void> {
  await db.spentLimit.deleteMany({ where: { companyId, ownerId: { in: ownerIds }, name } });
}
