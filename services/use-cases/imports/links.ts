// Adds many parents or blockers at once. Each function adds them all, and then takes back those that made a cycle.
// The issues keep their `updatedAt`.
import type { Change } from '../../base/change.ts';

export interface Link {
  issueId: string;
  otherId: string;
}

interface Added {
  count: number;
  cyclicIssueIds: string[];
}

function columnsOf(links: Link[]): [issueIds: string[], otherIds: string[]] {
  return [links.map(({ issueId }) => issueId), links.map(({ otherId }) => otherId)];
}

export async function addParents({ db }: Change, links: Link[]): Promise<Added> {
  const [issueIds, parentIds] = columnsOf(links);
  const added = await db.$queryRaw<{ id: string }[]>`
    UPDATE issues SET parent_id = link.parent_id FROM unnest(${issueIds}::uuid[], ${parentIds}::uuid[]) link (id, parent_id)
    WHERE issues.id = link.id AND issues.parent_id IS NULL RETURNING issues.id`;
  const cyclic = await db.$queryRaw<{ id: string }[]>`
    WITH RECURSIVE ancestors (id, ancestor_id) AS (
      SELECT id, parent_id FROM issues WHERE id = ANY (${added.map(({ id }) => id)}::uuid[])
      UNION SELECT id, (SELECT parent_id FROM issues WHERE issues.id = ancestor_id) FROM ancestors WHERE ancestor_id IS NOT NULL
    )
    UPDATE issues SET parent_id = NULL WHERE id = ANY (ARRAY(SELECT id FROM ancestors WHERE id = ancestor_id)) RETURNING id`;
  return { count: added.length - cyclic.length, cyclicIssueIds: cyclic.map(({ id }) => id) };
}

export async function addBlockers({ db, companyId }: Change, links: Link[]): Promise<Added> {
  const data = links.map(({ issueId, otherId }) => ({ companyId, issueId, blockerId: otherId }));
  const added = await db.blocker.createManyAndReturn({ data, skipDuplicates: true });
  const [issueIds, blockerIds] = columnsOf(added.map(({ issueId, blockerId }) => ({ issueId, otherId: blockerId })));
  const cyclic = await db.$queryRaw<{ id: string }[]>`
    WITH RECURSIVE waits (id, first_id, last_id) AS (
      SELECT id, first_id, first_id FROM unnest(${issueIds}::uuid[], ${blockerIds}::uuid[]) link (id, first_id)
      UNION SELECT id, first_id, blocker_id FROM waits JOIN issue_blockers ON issue_id = last_id
    )
    DELETE FROM issue_blockers USING waits WHERE id = last_id AND issue_id = id AND blocker_id = first_id RETURNING id`;
  await db.$executeRaw`
    UPDATE issues i SET awaits_blockers = true WHERE id = ANY (${issueIds}::uuid[]) AND EXISTS (
      SELECT FROM issue_blockers JOIN issues blocker ON blocker.id = blocker_id WHERE issue_id = i.id AND blocker.status <> 'done')`;
  return { count: added.length - cyclic.length, cyclicIssueIds: cyclic.map(({ id }) => id) };
}
