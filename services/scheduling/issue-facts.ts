// Reads the facts that `findObstacle` needs to say whether an issue may run.

import { found } from '../../core/errors.ts';
import type { IssueFacts } from '../../core/planning/eligibility.ts';
import { findObstacle } from '../../core/planning/eligibility.ts';
import type { ScorableIssue } from '../../core/planning/score.ts';
import type { Database, Issue, Queries } from '../../prisma/client.ts';
import { Prisma, sql } from '../../prisma/client.ts';
import { ISSUES_OVER_BUDGET } from '../records/costs/issue-costs.ts';

type Summary = Pick<Issue, 'title' | 'projectId' | 'goalId' | 'parentId' | 'updatedAt'>;

type InboxRow = IssueFacts &
  Summary & { activeRun: { id: string; status: 'queued' | 'running'; agentId: string } | null };

export type RankableIssue = IssueFacts & ScorableIssue & Pick<Issue, 'title' | 'workspaceIssueId'>;

/** The facts that differ for every issue. What comes next does not depend on them. */
export const OWN_FACTS = sql`i.id, i.identifier, i.last_run_finished_at AS "lastRunFinishedAt"`;

/** `mayAwaitRecovery` lets a query over many issues skip a lookup for each. */
export function stateFacts(mayAwaitRecovery = sql`true`): Prisma.Sql {
  return sql`
    i.awaits_blockers AS "awaitsBlockers", i.id IN (${Prisma.raw(ISSUES_OVER_BUDGET)}) AS "isOverBudget",
    i.status, i.priority, i.assignee_agent_id AS "assigneeAgentId", i.no_progress_streak AS "noProgressStreak",
    CASE WHEN ${mayAwaitRecovery} THEN (
      SELECT r.id FROM heartbeat_runs r
      WHERE r.company_id = i.company_id AND r.issue_id = i.id AND r.recovery_state = 'pending' LIMIT 1) END AS "recoveryRunId",
    i.status = 'blocked' AND coalesce((
      SELECT c.author_agent_id IS DISTINCT FROM i.assignee_agent_id FROM issue_comments c
      WHERE c.issue_id = i.id AND (c.author_agent_id IS NOT NULL OR c.author_user_id IS NOT NULL)
      ORDER BY c.position DESC LIMIT 1), false) AS "hasNewComment"`;
}

/** The columns of `IssueFacts`, for a table of issues named `i`. */
const FACTS = sql`${OWN_FACTS}, ${stateFacts()}`;

const IN_INBOX_ORDER = Prisma.raw(`
  i.status IN ('in_progress', 'todo', 'blocked')
  ORDER BY array_position('{in_progress,todo,blocked}'::issue_status[], i.status), i.priority, i.position`);

const ACTIVE_RUN = Prisma.raw(
  `json_build_object('id', r.id, 'status', r.status, 'agentId', r.agent_id) FROM heartbeat_runs r`,
);

export async function readIssueFacts(db: Queries, id: string): Promise<IssueFacts> {
  const [facts] = await db.$queryRaw<IssueFacts[]>`SELECT ${FACTS} FROM issues i WHERE i.id = ${id}`;
  return found(facts, 'issue', id);
}

/** The agent's open issues, in the order to take them. Agents ask at the start of every run, so it is one query. */
export async function readInbox(db: Database, agentId: string): Promise<(InboxRow & { actionable: boolean })[]> {
  const issues = await db.runStatement<InboxRow>(sql`
    SELECT ${FACTS}, i.title, i.project_id AS "projectId", i.goal_id AS "goalId", i.parent_id AS "parentId",
      i.updated_at AS "updatedAt",
      coalesce(
        (SELECT ${ACTIVE_RUN} WHERE r.id = i.checkout_run_id AND r.finished_at IS NULL),
        (SELECT ${ACTIVE_RUN} WHERE r.issue_id = i.id AND r.finished_at IS NULL ORDER BY r.status DESC LIMIT 1)
      ) AS "activeRun"
    FROM issues i WHERE i.assignee_agent_id = ${agentId} AND ${IN_INBOX_ORDER}`);
  const situation = { purpose: 'inbox', agentId, now: new Date() } as const;
  return issues.map((issue) => Object.assign(issue, { actionable: !findObstacle(issue, situation) }));
}

export async function readActionableIssues(db: Queries, agentId: string, now: Date): Promise<RankableIssue[]> {
  const issues = await db.$queryRaw<RankableIssue[]>`
    SELECT ${FACTS}, i.title, i.due_at AS "dueAt", i.created_at AS "createdAt", i.updated_at AS "updatedAt",
      i.created_by_agent_id AS "createdByAgentId", i.workspace_issue_id AS "workspaceIssueId",
      EXISTS (SELECT FROM issues p WHERE p.id = i.parent_id AND p.status NOT IN ('done', 'cancelled')) AS "hasOpenParent"
    FROM issues i WHERE i.assignee_agent_id = ${agentId} AND ${IN_INBOX_ORDER}`;
  return issues.filter((issue) => !findObstacle(issue, { purpose: 'inbox', agentId, now }));
}
