import type { Actor } from '../../../core/actor.ts';
import type { IssueQuery } from '../../../core/contracts/issues.ts';
import { found, invalidField } from '../../../core/errors.ts';
import type { CodeChange, Goal, Issue, Prisma, Project, Queries } from '../../../prisma/client.ts';
import { anyOf, containing, during, pageOf } from '../../base/query-arguments.ts';
import { referencedIssue } from './references.ts';

export type Ancestor = Pick<Issue, 'id' | 'identifier' | 'title' | 'status' | 'priority'>;
export type IssueDetail = Issue & {
  ancestors: Ancestor[];
  project: Project | null;
  goal: Goal | null;
  change: Pick<CodeChange, 'state'> | null;
};

const HAS_CONTENT = {
  where: { OR: [{ files: { not: [] } }, { state: 'needs_board' as const }] },
  select: { state: true as const },
};

export async function getIssue(db: Queries, id: string): Promise<Issue> {
  return found(await db.issue.findUnique({ where: { id } }), 'issue', id);
}

export async function getIssueDetail(db: Queries, id: string): Promise<IssueDetail> {
  const issue = found(
    await db.issue.findUnique({ where: { id }, include: { project: true, goal: true, change: HAS_CONTENT } }),
    'issue',
    id,
  );
  return { ...issue, ancestors: issue.parentId ? await lineageOf(db, issue.parentId) : [] };
}

/** The issue, its parent, and so on to the top. */
export function lineageOf(db: Queries, issueId: string): Promise<Ancestor[]> {
  return db.$queryRaw`
    WITH RECURSIVE lineage AS (
      SELECT id, parent_id, 0 AS distance FROM issues WHERE id = ${issueId}::uuid
      UNION ALL
      SELECT i.id, i.parent_id, distance + 1 FROM issues i JOIN lineage ON i.id = lineage.parent_id
    )
    SELECT id, identifier, title, status::text, priority::text FROM lineage JOIN issues USING (id) ORDER BY distance`;
}

export async function listIssues(db: Queries, actor: Actor, companyId: string, query: IssueQuery): Promise<Issue[]> {
  const where = {
    companyId,
    status: anyOf(query.status),
    priority: anyOf(query.priority),
    assigneeAgentId: query.assigneeAgentId === 'me' ? ownId(actor) : orNull(query.assigneeAgentId),
    projectId: orNull(query.projectId),
    goalId: orNull(query.goalId),
    parentId: await parentFilter(db, companyId, orNull(query.parentId)),
    updatedAt: during(query),
    OR: query.q ? withText(query.q) : undefined,
  };
  return db.issue.findMany({ ...(await pageOf(db.issue, query, where)), skip: query.offset });
}

function orNull(filter: string | undefined): string | null | undefined {
  return filter?.toLowerCase() === 'null' ? null : filter;
}

function ownId(actor: Actor): string {
  if (actor.type === 'agent') return actor.id;
  throw invalidField('assigneeAgentId', '"me" means the calling agent, and the board is not an agent. Give an id.');
}

async function parentFilter(
  db: Queries,
  companyId: string,
  reference: string | null | undefined,
): Promise<string | null | undefined> {
  return reference && (await referencedIssue({ db, companyId }, 'parentId', reference)).id;
}

function withText(text: string): Prisma.IssueWhereInput[] {
  const match = containing(text);
  return [{ identifier: match }, { title: match }, { description: match }, { comments: { some: { body: match } } }];
}

export interface WorktreeUse {
  /** True if an open issue shares the worktree, or a run is using it. */
  isWanted: boolean;
  /** When one of its issues last changed, or a run on one ended. */
  touchedAt: Date | null;
}

/** A worktree's folder holds only the end of its issue's id, so that is the key. A worktree with no issue has no entry. */
export async function readWorktreeUse(db: Queries, idEndings: string[]): Promise<Map<string, WorktreeUse>> {
  const rows = await db.$queryRaw<(WorktreeUse & { ending: string })[]>`
    SELECT ending, bool_or(is_wanted) AS "isWanted", max(touched_at) AS "touchedAt"
    FROM (
      SELECT coalesce(workspace_issue_id, id) AS id, status NOT IN ('done', 'cancelled') AS is_wanted,
             greatest(updated_at, last_run_finished_at) AS touched_at FROM issues
      UNION ALL
      SELECT id, status NOT IN ('done', 'cancelled'), c.updated_at FROM changes c JOIN issues ON id = issue_id
      UNION ALL
      SELECT coalesce(workspace_issue_id, issue_id), true, NULL FROM heartbeat_runs WHERE status = 'running'
    ) users, right(id::text, ${idEndings[0]?.length ?? 0}::int) ending
    WHERE ending = ANY (${idEndings}::text[]) GROUP BY ending`;
  return new Map(rows.map(({ ending, ...use }) => [ending, use]));
}
