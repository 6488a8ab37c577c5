import { type Body, call } from '../data/client.ts';
import type { Issue } from '../data/records.ts';

/** For a change of status or assignee, from the board or from the issue's page. */
export async function updateIssue({ id: issueId }: Issue, body: Body<'PATCH /issues/:issueId'>): Promise<void> {
  await call('PATCH /issues/:issueId', { issueId, body });
}
