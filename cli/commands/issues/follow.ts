import { type Api, unlessNotFound } from '../../client.ts';
import { printJson, printNote, SYSTOLE, styled } from '../../terminal.ts';
import { followRun, pollUntil, type ShowOptions } from '../logs.ts';

/** The runs that `--follow` does not print, because they ended before the command. */
export async function endedRunIds(api: Api, issueId: string, { follow }: ShowOptions): Promise<Set<string>> {
  const runs = follow ? await api.call('GET /issues/:issueId/runs', { params: { issueId } }) : [];
  return new Set(runs.filter(({ finishedAt }) => finishedAt).map(({ id }) => id));
}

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
    if (['running', 'queued', 'change'].includes(kind)) return undefined;
    const change = await api.call('GET /issues/:issueId/change', { params }).catch(unlessNotFound);
    const hint = change?.needsPerson ? `diff ${issue.identifier}" shows the change` : 'inbox" lists what needs you';
    if (options.json) printJson(issue);
    else if (kind !== 'closed') printNote(styled('dim', `"${SYSTOLE} ${hint}.`));
    return kind === 'stalled' || kind === 'recovery' || change?.mayRetry ? 1 : 0;
  });
}
