import type { Api } from '../../client.ts';
import { printJson, printNote, SYSTOLE, styled } from '../../terminal.ts';
import { followRun, pollUntil, type ShowOptions } from '../logs.ts';

/** Prints each run of the issue, until the issue closes or waits for something other than its own runs and checks. */
export function followIssue(api: Api, issueId: string, seenRunIds: Set<string>, options: ShowOptions): Promise<number> {
  const params = { issueId };
  let lastMessage = '';
  return pollUntil(async () => {
    // The issue is read first, so a run that it waited for is in the list.
    const issue = await api.call('GET /issues/:issueId', { params });
    const runs = await api.call('GET /issues/:issueId/runs', { params });
    const run = runs.findLast(({ id, status }) => status !== 'queued' && !seenRunIds.has(id));
    if (run) {
      seenRunIds.add(run.id);
      await followRun(api, run, options);
      return undefined;
    }
    const { kind, message } = issue.next;
    if (message !== lastMessage) printNote(styled('bold', issue.identifier), ` ${message}`);
    lastMessage = message;
    if (kind === 'running' || kind === 'queued') return undefined;
    if (options.json) printJson(issue);
    else if (kind !== 'closed') printNote(styled('dim', `"${SYSTOLE} inbox" lists what needs you.`));
    return kind === 'stalled' || kind === 'recovery' ? 1 : 0;
  });
}
