// Reads the facts that `whatComesNext` needs, for some issues or for all open issues of a company.
import type { Assignee, Next, NextFacts } from '../../core/planning/next.ts';
import { whatComesNext } from '../../core/planning/next.ts';
import { policyOf } from '../../core/policy.ts';
import type { IssueStatus } from '../../core/vocabulary.ts';
import type { Agent, Database, Prisma, Queries } from '../../prisma/client.ts';
import { sql } from '../../prisma/client.ts';
import { inTransaction } from '../../prisma/statements.ts';
import { OWN_FACTS, stateFacts } from './issue-facts.ts';

type OwnFacts = Pick<NextFacts, 'id' | 'identifier' | 'lastRunFinishedAt'>;

/** All that decides what comes next. */
interface State extends Omit<NextFacts, 'assignee' | keyof OwnFacts> {
  /** A blocker or a child that it waits for, and that no agent will finish. */
  deadEnd: { identifier: string; status: IssueStatus } | null;
}

/** What is the same for all issues in one state. */
export type Outlook = State & Pick<NextFacts, 'assignee'> & { next: Next };

/** `changedAtMs` is when the issue or its last run changed. */
export interface OpenIssue {
  id: string;
  changedAtMs: number;
  outlook: Outlook;
}

export type FullOutlook = Outlook & OwnFacts & { stalledSince: Date | null };

/** The planner expects a group for each issue, and would sort them all. Hashing takes a third less time. */
const PREFER_HASHING = sql`SELECT set_config('enable_sort', 'off', true), set_config('enable_incremental_sort', 'off', true)`;

const ANY_ISSUE: OwnFacts = { id: '', identifier: '', lastRunFinishedAt: null };

/** A run with no issue of its own works on the one that it checks out. */
const LAST_RUN = sql`
  SELECT json_build_object('id', id, 'status', status, 'errorCode', error_code, 'livenessReason', liveness_reason)
  FROM heartbeat_runs WHERE finished_at IS NOT NULL AND id IN (
    (SELECT id FROM heartbeat_runs WHERE issue_id = i.id AND agent_id = i.assignee_agent_id ORDER BY position DESC LIMIT 1),
    (SELECT run_id FROM activity_log WHERE entity_id = i.id::text AND action = 'issue.checked_out'
       AND agent_id = i.assignee_agent_id ORDER BY position DESC LIMIT 1))
  ORDER BY position DESC LIMIT 1`;

/** Walks from the issue to all that wait for it. If that meets one of its children, neither can finish first. */
const CHILDREN_WAIT_FOR_IT = sql`
  WITH RECURSIVE waiting (id, parent_id) AS (
    SELECT i.id, i.parent_id WHERE EXISTS (SELECT FROM issues WHERE parent_id = i.id)
    UNION SELECT waiter.id, waiter.parent_id FROM waiting, LATERAL (
      SELECT issue_id FROM issue_blockers WHERE blocker_id = waiting.id UNION ALL SELECT waiting.parent_id
    ) edge (id) JOIN issues waiter ON waiter.id = edge.id AND waiter.status NOT IN ('done', 'cancelled')
  ) SELECT FROM waiting WHERE parent_id = i.id`;

/** The outlook of the issues with these ids. */
export async function readOutlooks(db: Queries, companyId: string, ids: string[]): Promise<Map<string, FullOutlook>> {
  const isWanted = (id: Prisma.Sql): Prisma.Sql => sql`${id} = ANY(${ids}::uuid[])`;
  const rows = await db.$queryRaw<Omit<FullOutlook, 'next' | 'assignee'>[]>`
    SELECT ${OWN_FACTS}, facts.*, i.stalled_since AS "stalledSince", (${LAST_RUN}) AS "lastRun"
    FROM ${issuesWithFacts(companyId, isWanted)}`;
  return new Map((await withNext(db, rows)).map((outlook) => [outlook.id, outlook]));
}

/**
 * The outlook of every open, assigned issue, without its last run. Issues in the same state have the same outlook, so
 * the query gives one row for each state. A row for each of 20,000 issues took too long to read.
 */
export async function readOpenOutlooks(db: Database, companyId: string): Promise<OpenIssue[]> {
  const query = sql`
    SELECT facts.*, json_agg(i.id) AS ids,
      json_agg((date_part('epoch', greatest(i.updated_at, i.last_run_finished_at)) * 1000)::bigint) AS "changeTimesMs"
    FROM ${issuesWithFacts(companyId, () => sql`true`)}
      AND i.status IN ('todo', 'in_progress', 'in_review', 'blocked') AND i.assignee_agent_id IS NOT NULL
    GROUP BY "assigneeAgentId", facts.status, facts.priority, "awaitsBlockers", "isOverBudget", "noProgressStreak", "recoveryRunId",
      "hasNewComment", "followUpAt", "liveRun", "deadEnd", "hasDeferredWake", "hasQuestion", "hasApproval", change,
      "hasOpenChild", "childrenWaitForIt"`;
  const { states } = await inTransaction(db, async (_, run) => {
    await run(PREFER_HASHING);
    return { states: await run<State & { ids: string[]; changeTimesMs: number[] }>(query), last: undefined };
  });
  return (await withNext(db, states)).flatMap((outlook) =>
    outlook.ids.map((id, index) => ({ id, changedAtMs: outlook.changeTimesMs[index] ?? 0, outlook })),
  );
}

/** What comes next for each of these issues, with the account of its last run that `readOpenOutlooks` leaves out. */
export async function explainStalls(db: Database, issues: OpenIssue[]): Promise<Map<string, Next>> {
  const rows = await db.runStatement<Pick<NextFacts, 'id' | 'lastRun'>>(sql`
    SELECT i.id, (${LAST_RUN}) AS "lastRun" FROM issues i WHERE i.id = ANY(${issues.map(({ id }) => id)}::uuid[])`);
  const lastRuns = new Map(rows.map(({ id, lastRun }) => [id, lastRun]));
  const now = new Date();
  return new Map(
    issues.map(({ id, outlook }) => [id, whatComesNext({ ...ANY_ISSUE, ...outlook, lastRun: lastRuns.get(id) }, now)]),
  );
}

async function withNext<Row extends State>(db: Queries, rows: Row[]): Promise<(Row & Outlook)[]> {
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
    return Object.assign(facts, { next: whatComesNext({ ...ANY_ISSUE, ...facts }, now) });
  });
}

/**
 * The `FROM` and `WHERE` of a query, with each wanted issue as `i` and its state as `facts`. Each `IN` reads its small
 * set once, so the cost does not multiply with the number of issues. Only the assignee's queue counts: another agent
 * may be paused, and the attention list would not say so.
 */
function issuesWithFacts(companyId: string, isWanted: (issueId: Prisma.Sql) => Prisma.Sql): Prisma.Sql {
  const isOpenChild = sql`company_id = ${companyId} AND parent_id IS NOT NULL AND ${isWanted(sql`parent_id`)}
    AND status NOT IN ('done', 'cancelled')`;
  return sql`
    issues i LEFT JOIN (
      SELECT DISTINCT ON (issue_id) issue_id, jsonb_build_object('id', r.id, 'isRunning', r.status <> 'queued', 'holdReason', hold_reason,
        'holdMessage', hold_message, 'holdUntilMs', (extract(epoch FROM hold_until) * 1000)::bigint) AS run
      FROM (
        SELECT id, agent_id, issue_id AS own_issue_id, status, hold_reason, hold_message, hold_until FROM heartbeat_runs
        WHERE company_id = ${companyId} AND (status IN ('queued', 'running') OR open_until IS NOT NULL AND open_until > now())
      ) r, LATERAL (SELECT own_issue_id UNION ALL SELECT id FROM issues WHERE checkout_run_id = r.id AND r.status <> 'queued') worked (issue_id)
      WHERE issue_id IS NOT NULL AND ${isWanted(sql`issue_id`)}
        AND (r.status <> 'queued' OR agent_id = (SELECT assignee_agent_id FROM issues WHERE id = issue_id))
      ORDER BY issue_id, r.status = 'queued', hold_reason IS NOT NULL
    ) live ON live.issue_id = i.id
    LEFT JOIN (
      SELECT DISTINCT ON (waiter_id, is_blocker) waiter_id, is_blocker, jsonb_build_object('identifier', identifier, 'status', status) AS issue
      FROM (
        SELECT issue_id AS waiter_id, true AS is_blocker, identifier, status, assignee_agent_id
        FROM issue_blockers b JOIN issues ON id = blocker_id WHERE b.company_id = ${companyId} AND ${isWanted(sql`issue_id`)} AND status <> 'done'
        UNION ALL SELECT parent_id, false, identifier, status, assignee_agent_id FROM issues WHERE ${isOpenChild}
      ) awaited WHERE status IN ('cancelled', 'backlog') OR assignee_agent_id IS NULL ORDER BY waiter_id, is_blocker, status DESC
    ) dead_end ON waiter_id = i.id AND is_blocker = i.awaits_blockers,
    LATERAL (
      SELECT ${stateFacts(sql`i.id IN (SELECT issue_id FROM heartbeat_runs WHERE company_id = ${companyId} AND recovery_state = 'pending')`)}, i.follow_up_at AS "followUpAt", live.run AS "liveRun", dead_end.issue AS "deadEnd",
        i.id IN (SELECT waiting.id FROM agent_wakeup_requests w LEFT JOIN heartbeat_runs r ON r.id = w.run_id
                 JOIN issues waiting ON waiting.id = coalesce(r.issue_id, w.issue_id) AND waiting.assignee_agent_id = w.agent_id
                 WHERE is_deferred AND w.company_id = ${companyId}) AS "hasDeferredWake",
        i.id IN (SELECT issue_id FROM issue_interactions WHERE company_id = ${companyId} AND status = 'pending') AS "hasQuestion",
        i.id IN (SELECT issue_id FROM approval_issues JOIN approvals a ON a.id = approval_id
                 WHERE a.company_id = ${companyId} AND a.status = 'pending') AS "hasApproval",
        (SELECT jsonb_build_object('state', state, 'problem', problem, 'requestedStatus', requested_status,
           'reviewerAgentId', reviewer_agent_id, 'failingBaseSha', failing_base_sha)
         FROM changes WHERE i.status = 'in_review' AND issue_id = i.id AND requested_status IS NOT NULL) AS change,
        i.id IN (SELECT parent_id FROM issues WHERE ${isOpenChild}) AS "hasOpenChild",
        i.id IN (SELECT blocker_id FROM issue_blockers WHERE company_id = ${companyId} AND ${isWanted(sql`blocker_id`)})
          AND EXISTS (${CHILDREN_WAIT_FOR_IT}) AS "childrenWaitForIt"
    ) facts
    WHERE i.company_id = ${companyId} AND ${isWanted(sql`i.id`)}`;
}
