// Reads the facts that `whatComesNext` needs. One query serves a page of issues and all open issues of a company.
import type { Assignee, Next, NextFacts } from '../../core/planning/next.ts';
import { whatComesNext } from '../../core/planning/next.ts';
import { policyOf } from '../../core/policy.ts';
import type { IssueStatus } from '../../core/vocabulary.ts';
import type { Agent, Database, Queries } from '../../prisma/client.ts';
import { Prisma, sql } from '../../prisma/client.ts';
import { FACTS } from './issue-facts.ts';

export interface IssueOutlook extends NextFacts {
  /** When the issue or its last run changed. */
  changedAtMs: number;
  stalledSince: Date | null;
  /** A blocker or a child that it waits for, and that no agent will finish. */
  deadEnd: { identifier: string; status: IssueStatus } | null;
  next: Next;
}

type Row = Omit<IssueOutlook, 'assignee' | 'next'>;

/** The outlook of the issues with these ids. */
export async function readOutlooks(db: Queries, companyId: string, ids: string[]): Promise<Map<string, IssueOutlook>> {
  const lastRun = sql`, (
    SELECT json_build_object('id', id, 'status', status, 'errorCode', error_code, 'livenessReason', liveness_reason)
    FROM heartbeat_runs WHERE issue_id = i.id AND finished_at IS NOT NULL ORDER BY position DESC LIMIT 1) AS "lastRun"`;
  const rows = await db.$queryRaw<Row[]>(outlookQuery(companyId, sql`i.id = ANY(${ids}::uuid[])`, lastRun));
  return new Map((await withNext(db, rows)).map((outlook) => [outlook.id, outlook]));
}

/** The outlook of every open, assigned issue, without its last run. */
export async function readOpenOutlooks(db: Database, companyId: string): Promise<IssueOutlook[]> {
  const isOpen = sql`i.status IN ('todo', 'in_progress', 'in_review', 'blocked') AND i.assignee_agent_id IS NOT NULL`;
  return withNext(db, await db.runStatement<Row>(outlookQuery(companyId, isOpen, Prisma.empty)));
}

async function withNext(db: Queries, rows: Row[]): Promise<IssueOutlook[]> {
  const ids = [...new Set(rows.map(({ assigneeAgentId }) => assigneeAgentId))].filter((id) => id !== null);
  const agents = await db.$queryRaw<
    (Omit<Assignee, 'hasTimer' | 'acceptsAutomation'> & Pick<Agent, 'id' | 'runtimeConfig'>)[]
  >`
    SELECT id, name, status, pause_reason AS "pauseReason", next_heartbeat_at AS "nextHeartbeatAt", runtime_config AS "runtimeConfig"
    FROM agents WHERE id = ANY(${ids}::uuid[])`;
  const assignees = new Map<string | null, Assignee>();
  for (const agent of agents) {
    const { timer, allows } = policyOf(agent);
    assignees.set(agent.id, { ...agent, hasTimer: timer !== null, acceptsAutomation: allows.automation });
  }
  const now = new Date();
  return rows.map((row) => {
    const facts = Object.assign(row, { assignee: assignees.get(row.assigneeAgentId) });
    return Object.assign(facts, { next: whatComesNext(facts, now) });
  });
}

/** Each `IN` reads its small set once, so the cost does not multiply with the number of issues. */
function outlookQuery(companyId: string, where: Prisma.Sql, moreColumns: Prisma.Sql): Prisma.Sql {
  return sql`
    WITH RECURSIVE live AS (
      SELECT DISTINCT ON (issue_id) issue_id, json_build_object('id', r.id, 'isRunning', r.status <> 'queued', 'holdReason', hold_reason,
        'holdMessage', hold_message, 'holdUntilMs', (extract(epoch FROM hold_until) * 1000)::bigint) AS run
      FROM (
        SELECT id, issue_id AS own_issue_id, status, hold_reason, hold_message, hold_until FROM heartbeat_runs
        WHERE company_id = ${companyId} AND (status IN ('queued', 'running') OR open_until IS NOT NULL AND open_until > now())
      ) r, LATERAL (SELECT own_issue_id UNION ALL SELECT id FROM issues WHERE checkout_run_id = r.id AND r.status <> 'queued') worked (issue_id)
      WHERE issue_id IS NOT NULL ORDER BY issue_id, r.status = 'queued', hold_reason IS NOT NULL
    ), waits AS (
      SELECT b.issue_id AS waiter_id, other.id, other.identifier, other.status, other.assignee_agent_id, true AS is_blocker
      FROM issue_blockers b JOIN issues other ON other.id = b.blocker_id WHERE b.company_id = ${companyId} AND other.status <> 'done'
      UNION ALL
      SELECT parent_id, id, identifier, status, assignee_agent_id, false FROM issues
      WHERE company_id = ${companyId} AND parent_id IS NOT NULL AND status NOT IN ('done', 'cancelled')
    ), dead_ends AS (
      SELECT DISTINCT ON (waiter_id, is_blocker) waiter_id, is_blocker, json_build_object('identifier', identifier, 'status', status) AS issue
      FROM waits WHERE status IN ('cancelled', 'backlog') OR assignee_agent_id IS NULL ORDER BY waiter_id, is_blocker, status DESC
    ), below (root_id, id) AS (
      SELECT waiter_id, id FROM waits WHERE NOT is_blocker AND waiter_id IN (SELECT id FROM waits WHERE is_blocker)
      UNION SELECT root_id, waits.id FROM below JOIN waits ON waiter_id = below.id
    )
    SELECT ${FACTS}, i.follow_up_at AS "followUpAt", i.stalled_since AS "stalledSince", live.run AS "liveRun", dead_ends.issue AS "deadEnd",
      date_part('epoch', greatest(i.updated_at, i.last_run_finished_at)) * 1000 AS "changedAtMs",
      i.id IN (SELECT issue_id FROM agent_wakeup_requests WHERE is_deferred AND company_id = ${companyId} AND issue_id IS NOT NULL
               UNION ALL SELECT r.issue_id FROM agent_wakeup_requests w JOIN heartbeat_runs r ON r.id = w.run_id
               WHERE is_deferred AND w.company_id = ${companyId} AND r.issue_id IS NOT NULL) AS "hasDeferredWake",
      i.id IN (SELECT issue_id FROM issue_interactions WHERE company_id = ${companyId} AND status = 'pending') AS "hasQuestion",
      i.id IN (SELECT issue_id FROM approval_issues JOIN approvals a ON a.id = approval_id
               WHERE a.company_id = ${companyId} AND a.status = 'pending') AS "hasApproval",
      i.id IN (SELECT waiter_id FROM waits WHERE NOT is_blocker) AS "hasOpenChild",
      i.id IN (SELECT id FROM below WHERE id = root_id) AS "childrenWaitForIt" ${moreColumns}
    FROM issues i LEFT JOIN live ON live.issue_id = i.id
      LEFT JOIN dead_ends ON waiter_id = i.id AND is_blocker = i.awaits_blockers
    WHERE i.company_id = ${companyId} AND ${where}`;
}
