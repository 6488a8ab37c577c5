import type { Queries } from '../../prisma/client.ts';

export interface WorktreeUse {
  /** An open issue shares it, or a run is in it. */
  isWanted: boolean;
  /** When one of its issues last changed, or a run on one ended. */
  touchedAt: Date | null;
}

/** By how the id of a worktree's issue ends, which is all that its folder says. One with no issue left has no entry. */
export async function readWorktreeUse(db: Queries, idEndings: string[]): Promise<Map<string, WorktreeUse>> {
  const rows = await db.$queryRaw<(WorktreeUse & { ending: string })[]>`
    SELECT ending, bool_or(is_wanted) AS "isWanted", max(touched_at) AS "touchedAt"
    FROM (
      SELECT coalesce(workspace_issue_id, id) AS id, status NOT IN ('done', 'cancelled') AS is_wanted,
             greatest(updated_at, last_run_finished_at) AS touched_at FROM issues
      UNION ALL
      SELECT workspace_issue_id, true, NULL FROM heartbeat_runs WHERE status = 'running'
    ) users, right(id::text, ${idEndings[0]?.length ?? 0}::int) ending
    WHERE ending = ANY (${idEndings}::text[]) GROUP BY ending`;
  return new Map(rows.map(({ ending, ...use }) => [ending, use]));
}
