import type { z } from 'zod';
import type { heartbeatContextSchema, issueViewSchema } from '../../core/contracts/issues.ts';
import { found } from '../../core/errors.ts';
import type { Issue, Queries } from '../../prisma/client.ts';
import { costCentsOfIssues } from '../records/costs/issue-costs.ts';
import { getIssueDetail } from '../records/issues/read.ts';
import { CONTINUATION_SUMMARY_KEY } from '../records/issues/revisions.ts';
import { readOutlooks } from '../scheduling/next-facts.ts';

type IssueView = z.input<typeof issueViewSchema>;

const LINKED = {
  select: { id: true, identifier: true, title: true, status: true, priority: true, assigneeAgentId: true },
} as const;

/** Adds what comes next, and the blockers in both directions. */
export async function viewIssues<Row extends Issue>(db: Queries, issues: Row[]): Promise<(Row & IssueView)[]> {
  const [first] = issues;
  if (!first) return [];
  const ids = issues.map(({ id }) => id);
  const outlooks = await readOutlooks(db, first.companyId, ids);
  const costs = await costCentsOfIssues(db, ids);
  const links = await db.blocker.findMany({
    where: { OR: [{ issueId: { in: ids } }, { blockerId: { in: ids } }] },
    select: { issue: LINKED, blocker: LINKED },
    orderBy: [{ blocker: { position: 'asc' } }, { issue: { position: 'asc' } }],
  });
  // An issue that was deleted since it was read has no outlook.
  return issues.flatMap((issue) => {
    const next = outlooks.get(issue.id)?.next;
    const blockedBy = links.filter((link) => link.issue.id === issue.id).map((link) => link.blocker);
    const blocks = links.filter((link) => link.blocker.id === issue.id).map((link) => link.issue);
    return next ? { ...issue, next, costCents: costs.get(issue.id) ?? 0, blockedBy, blocks } : [];
  });
}

export async function viewIssue<Row extends Issue>(db: Queries, issue: Row): Promise<Row & IssueView> {
  return found((await viewIssues(db, [issue]))[0], 'issue', issue.id);
}

/** What an agent needs to start work on an issue, without all of its comments. */
export async function readHeartbeatContext(
  db: Queries,
  issueId: string,
  wakeCommentId: string | undefined,
): Promise<z.input<typeof heartbeatContextSchema>> {
  const [{ ancestors, project, goal, ...issue }, totalComments, latest, wakeComment, continuationSummary] =
    await Promise.all([
      getIssueDetail(db, issueId).then((detail) => viewIssue(db, detail)),
      db.comment.count({ where: { issueId } }),
      db.comment.findFirst({
        where: { issueId },
        select: { id: true, createdAt: true },
        orderBy: { position: 'desc' },
      }),
      wakeCommentId ? db.comment.findUnique({ where: { id: wakeCommentId, issueId } }) : null,
      db.document.findUnique({ where: { issueId_key: { issueId, key: CONTINUATION_SUMMARY_KEY } } }),
    ]);
  const commentCursor = {
    totalComments,
    latestCommentId: latest?.id ?? null,
    latestCommentAt: latest?.createdAt ?? null,
  };
  return { issue, ancestors, project, goal, commentCursor, wakeComment, continuationSummary };
}
