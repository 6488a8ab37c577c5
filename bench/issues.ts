// The issue list and the attention list of a company with many issues, which are written straight into PostgreSQL.
import { type Figures, inSequence, medianMs } from './measure.ts';
import type { Rig } from './rig.ts';

const AGENT_COUNT = 50;

export async function issues(rig: Rig, count: number): Promise<Figures> {
  const { stack, companyId } = rig;
  await addIssues(rig, count);
  async function measure(share: string): Promise<Figures> {
    await stack.sql('VACUUM ANALYZE');
    const read = (path: string): Promise<number> => medianMs(15, () => stack.api.get(`/companies/${companyId}${path}`));
    return {
      [`${share}: 100 issues, ms`]: await read('/issues'),
      [`${share}: the last 100 issues, by offset, ms`]: await read(`/issues?offset=${count - 100}`),
      [`${share}: 1,000 rows of the attention list, ms`]: await read('/attention'),
    };
  }
  const usual = await measure('a tenth open');
  await stack.sql(`UPDATE issues SET status = 'in_progress' WHERE status = 'done'`);
  await stack.sql('UPDATE issues SET awaits_blockers = true WHERE id IN (SELECT issue_id FROM issue_blockers)');
  return { ...usual, ...(await measure('all open')) };
}

/** Every issue is assigned and has had a run. One in five is a child, and one in twenty has a blocker. */
async function addIssues({ stack, companyId, addAgent }: Rig, count: number): Promise<void> {
  const agentIds = (await inSequence(AGENT_COUNT, () => addAgent('true'))).map(({ id }) => id);
  await stack.sql(
    `WITH numbered AS (
       SELECT n, md5(n::text)::uuid AS id, ($2::uuid[])[1 + n % ${AGENT_COUNT}] AS agent_id, now() - interval '1 minute' * ($3 - n) AS at
       FROM generate_series(1, $3) n
     ), issues AS (
       INSERT INTO issues (id, company_id, issue_number, identifier, title, description, status, priority, assignee_agent_id, parent_id, created_at, updated_at)
       SELECT id, $1, n, 'BEN-' || n, 'Issue number ' || n, repeat('Some words. ', 40),
         CASE WHEN n % 10 > 0 THEN 'done' ELSE ('{todo,in_progress,in_review,blocked}'::issue_status[])[1 + n / 10 % 4] END,
         ('{critical,high,medium,low}'::issue_priority[])[1 + n / 7 % 4], agent_id, CASE WHEN n % 5 = 0 THEN md5((n - 1)::text)::uuid END, at, at
       FROM numbered
     ), blockers AS (
       INSERT INTO issue_blockers (company_id, issue_id, blocker_id) SELECT $1, id, md5((n - 3)::text)::uuid FROM numbered WHERE n % 20 = 0
     )
     INSERT INTO heartbeat_runs (id, company_id, agent_id, issue_id, status, error_code, invocation_source, rank, created_at, started_at, finished_at)
     SELECT gen_random_uuid(), $1, agent_id, id, 'failed', 'nonzero_exit', 'assignment', 1, at, at, at FROM numbered`,
    [companyId, agentIds, count],
  );
}
