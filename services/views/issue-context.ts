import type { z } from 'zod';
import type { heartbeatContextSchema } from '../../core/contracts/issues.ts';
import type { Queries } from '../../prisma/client.ts';
import { getIssueDetail } from '../records/issues/read.ts';
import { CONTINUATION_SUMMARY_KEY } from '../records/issues/revisions.ts';

/** What an agent needs to start work on an issue, without all of its comments. */
export async function readHeartbeatContext(
  db: Queries,
  issueId: string,
  wakeCommentId: string | undefined,
): Promise<z.input<typeof heartbeatContextSchema>> {
  const [{ ancestors, project, goal, ...issue }, totalComments, latest, wakeComment, continuationSummary] =
    await Promise.all([
      getIssueDetail(db, issueId),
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
