import { type Issue, Prisma, type Queries, sql } from '../../prisma/client.ts';

type Summary = Pick<
  Issue,
  'id' | 'identifier' | 'title' | 'status' | 'priority' | 'projectId' | 'goalId' | 'parentId' | 'updatedAt'
>;

type InboxRow = Summary & {
  activeRun: { id: string; status: 'queued' | 'running'; agentId: string } | null;
  actionable: boolean;
};

/** With what a score is made from. */
export type ActionableIssue = Summary &
  Pick<
    Issue,
    'dueAt' | 'createdAt' | 'createdByAgentId' | 'workspaceIssueId' | 'noProgressStreak' | 'lastRunFinishedAt'
  > & { hasOpenParent: boolean };

const SUMMARY = Prisma.raw(`
  i.id, i.identifier, i.title, i.status, i.priority, i.project_id AS "projectId", i.goal_id AS "goalId",
  i.parent_id AS "parentId", i.updated_at AS "updatedAt"`);

const IS_OPEN = Prisma.raw(`i.status IN ('in_progress', 'todo', 'blocked')`);

/** A blocked issue is so only if someone else has commented since the agent last did; the system's comments are no news. */
const IS_ACTIONABLE = Prisma.raw(`(
  NOT EXISTS (SELECT FROM heartbeat_runs r WHERE r.company_id = i.company_id AND r.issue_id = i.id AND r.recovery_state = 'pending')
  AND (i.status <> 'blocked' OR coalesce((
    SELECT c.author_agent_id IS DISTINCT FROM i.assignee_agent_id FROM issue_comments c
    WHERE c.issue_id = i.id AND (c.author_agent_id IS NOT NULL OR c.author_user_id IS NOT NULL)
    ORDER BY c.position DESC LIMIT 1), false)))`);

const ACTIVE_RUN = Prisma.raw(
  `json_build_object('id', r.id, 'status', r.status, 'agentId', r.agent_id) FROM heartbeat_runs r`,
);

const TURN = Prisma.raw(
  `array_position('{in_progress,todo,blocked}'::issue_status[], i.status), i.priority, i.position`,
);

/** The agent's open work, in the order in which to take it. Agents ask at the start of every run, so it is one query. */
export function readInbox(db: Queries, agentId: string): Promise<InboxRow[]> {
  return db.$direct(sql`
    SELECT ${SUMMARY}, ${IS_ACTIONABLE} AS actionable, coalesce(
      (SELECT ${ACTIVE_RUN} WHERE r.id = i.checkout_run_id AND r.finished_at IS NULL),
      (SELECT ${ACTIVE_RUN} WHERE r.issue_id = i.id AND r.finished_at IS NULL ORDER BY r.status DESC LIMIT 1)
    ) AS "activeRun"
    FROM issues i WHERE i.assignee_agent_id = ${agentId} AND ${IS_OPEN} ORDER BY ${TURN}`);
}

export function actionableIssues(db: Queries, agentId: string): Promise<ActionableIssue[]> {
  return db.$direct(sql`
    SELECT ${SUMMARY}, i.due_at AS "dueAt", i.created_at AS "createdAt", i.created_by_agent_id AS "createdByAgentId",
           i.workspace_issue_id AS "workspaceIssueId", i.no_progress_streak AS "noProgressStreak",
           i.last_run_finished_at AS "lastRunFinishedAt",
           EXISTS (SELECT FROM issues p WHERE p.id = i.parent_id AND p.status NOT IN ('done', 'cancelled')) AS "hasOpenParent"
    FROM issues i WHERE i.assignee_agent_id = ${agentId} AND ${IS_OPEN} AND ${IS_ACTIONABLE} ORDER BY ${TURN}`);
}
