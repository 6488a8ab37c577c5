import { isClosed } from '../../core/vocabulary.ts';
import { type Body, call } from '../data/client.ts';
import type { Issue } from '../data/records.ts';

/** For a change of status or assignee, from the board or from the issue's page. It asks before it abandons a change. */
export async function updateIssue(
  { id: issueId, identifier }: Issue,
  body: Body<'PATCH /issues/:issueId'>,
): Promise<void> {
  if (body.status && isClosed(body.status)) {
    const { change } = await call('GET /issues/:issueId', { issueId });
    const isOpen = change && change.state !== 'merged' && change.state !== 'abandoned';
    if (
      isOpen &&
      !confirm(`The change of ${identifier} is not merged. Close the issue and abandon the change? Its branch stays.`)
    )
      return;
  }
  await call('PATCH /issues/:issueId', { issueId, body });
}
