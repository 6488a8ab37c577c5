// An issue's cost and its budget include all the issues below it.

import { centsFromMicros } from '../../../core/costs/money.ts';
import { EVER } from '../../../core/costs/periods.ts';
import { type Prisma, type Queries, type Run, sql } from '../../../prisma/client.ts';

/** A query for an id and the ids of all the issues below it. */
export function issueAndBelow(id: Prisma.Sql): Prisma.Sql {
  return sql`
    WITH RECURSIVE below (id) AS (SELECT ${id} UNION SELECT i.id FROM issues i JOIN below ON i.parent_id = below.id)
    SELECT id FROM below`;
}

/** A query for the issues whose own budget, or that of an issue above them, is spent. There are few, and mostly none. */
export const ISSUES_OVER_BUDGET = `
  WITH RECURSIVE stopped (id) AS (
    SELECT owner_id FROM spent_limits WHERE name = 'issue_budget'
    UNION SELECT child.id FROM issues child JOIN stopped ON child.parent_id = stopped.id
  ) SELECT id FROM stopped`;

/** By issue id, the cents that were spent on each issue and on the issues below it. An issue with no spend is absent. */
export async function costCentsOfIssues(db: Queries, issueIds: string[]): Promise<Map<string, number>> {
  const sums = await db.$queryRaw<{ id: string; micros: number }[]>`
    WITH RECURSIVE below (root_id, id) AS (
      SELECT id, id FROM issues WHERE id = ANY(${issueIds}::uuid[])
      UNION SELECT root_id, i.id FROM issues i JOIN below ON i.parent_id = below.id
    )
    SELECT root_id AS id, sum(cost_micros)::float8 AS micros
    FROM below JOIN spend_totals ON owner_id = below.id AND period = ${EVER} GROUP BY 1`;
  return new Map(sums.map(({ id, micros }) => [id, centsFromMicros(micros)]));
}

/** The issue that a run's spend counts for: its own, or else one that it has checked out. */
export async function issuePaidBy(db: Queries, run: Pick<Run, 'id' | 'issueId'>): Promise<string | null> {
  if (run.issueId) return run.issueId;
  return (await db.issue.findFirst({ where: { checkoutRunId: run.id }, select: { id: true } }))?.id ?? null;
}
