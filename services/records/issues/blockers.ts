import { invalidField } from '../../../core/errors.ts';
import type { Issue, Queries } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';
import { referencedIssue } from './references.ts';

/** Replaces the issue's blockers. Returns false if they are the same as before. */
export async function replaceBlockers(change: Change, issueId: string, references: string[]): Promise<boolean> {
  const { db, companyId } = change;
  const blockers = new Map<string, Issue>();
  for (const reference of references) {
    const blocker = await referencedIssue(change, 'blockedByIssueIds', reference);
    blockers.set(blocker.id, blocker);
  }
  const ids = [...blockers.keys()];
  await refuseCycle(db, issueId, ids);
  const removed = await db.blocker.deleteMany({ where: { issueId, blockerId: { notIn: ids } } });
  const added = await db.blocker.createMany({
    data: ids.map((blockerId) => ({ companyId, issueId, blockerId })),
    skipDuplicates: true,
  });
  if ([...blockers.values()].some(({ status }) => status !== 'done'))
    await db.$executeRaw`UPDATE issues SET awaits_blockers = true WHERE id = ${issueId}`;
  return removed.count + added.count > 0;
}

async function refuseCycle(db: Queries, issueId: string, blockerIds: string[]): Promise<void> {
  const [first] = await db.$queryRaw<{ identifier: string }[]>`
    WITH RECURSIVE waiting (id) AS (
      SELECT ${issueId}::uuid UNION SELECT issue_id FROM issue_blockers JOIN waiting ON blocker_id = waiting.id
    )
    SELECT identifier FROM issues JOIN waiting USING (id) WHERE id = ANY(${blockerIds}::uuid[]) LIMIT 1`;
  if (!first) return;
  const problem = `That would make a cycle: ${first.identifier} is this issue, or already waits for it. Remove one of the blockers.`;
  throw invalidField('blockedByIssueIds', problem);
}

/** For a blocker that was done and is not any more. The issues keep their `updatedAt`, because they did not change. */
export async function blockDependents({ db }: Change, blockerId: string): Promise<void> {
  await db.$executeRaw`
    UPDATE issues SET awaits_blockers = true WHERE id IN (SELECT issue_id FROM issue_blockers WHERE blocker_id = ${blockerId})`;
}

/** Clears `awaitsBlockers` on up to `limit` issues whose blockers are all done or removed, and returns their ids. */
export async function takeUnblockedIssues(
  { db, companyId }: Change,
  limit: number,
  issueId?: string,
): Promise<string[]> {
  const issues = await db.$queryRaw<{ id: string }[]>`
    UPDATE issues SET awaits_blockers = false WHERE id IN (
      SELECT id FROM issues i
      WHERE company_id = ${companyId} AND awaits_blockers AND id = coalesce(${issueId}, id) AND NOT EXISTS (
        SELECT FROM issue_blockers JOIN issues blocker ON blocker.id = blocker_id WHERE issue_id = i.id AND blocker.status <> 'done')
      ORDER BY position LIMIT ${limit})
    RETURNING id`;
  return issues.map(({ id }) => id);
}
