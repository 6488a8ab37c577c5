// What a pull request means for its change.

import { SYSTEM } from '../../../core/actor.ts';
import type { Objection, PullRequest } from '../../../core/changes/forge.ts';
import { heldKeyOf } from '../../../core/changes/forge.ts';
import { formatMicros, microsFromCents } from '../../../core/costs/money.ts';
import { asJsonObject } from '../../../core/json.ts';
import { truncate } from '../../../core/text.ts';
import { isClosed, isSettled } from '../../../core/vocabulary.ts';
import type { Change } from '../../base/change.ts';
import type { Services } from '../../base/services.ts';
import type { IssueChange } from '../../records/changes/changes.ts';
import { getCodeChange, updateCodeChange } from '../../records/changes/changes.ts';
import { costCentsOfIssues } from '../../records/costs/issue-costs.ts';
import { storeComment } from '../../records/issues/comments.ts';
import { updateIssue } from '../issues/save.ts';
import { stopRunsOn } from '../issues/withdraw.ts';
import { noteProblem } from './move.ts';
import { recordMerge, sendBack } from './outcomes.ts';

const PART_LENGTH = 20_000;

export async function describePullRequest(
  { db, settings }: Services,
  code: IssueChange,
): Promise<{ title: string; body: string }> {
  const { id: issueId, identifier, title, description } = code.issue;
  const newest = { orderBy: { position: 'desc' } } as const;
  const comment = await db.comment.findFirst({
    where: { issueId, authorAgentId: { in: code.authorAgentIds } },
    ...newest,
  });
  const run = await db.run.findFirst({ where: { issueId, workspaceIssueId: issueId, status: 'succeeded' }, ...newest });
  const summary = comment?.body ?? asJsonObject(run?.resultJson).summary;
  const cost = formatMicros(microsFromCents((await costCentsOfIssues(db, [issueId])).get(issueId) ?? 0));
  const parts = [
    description && `## Issue\n\n${truncate(description, PART_LENGTH)}`,
    typeof summary === 'string' && `## Summary\n\n${truncate(summary, PART_LENGTH)}`,
    `Cost so far: ${cost}. [${identifier} in Systole](${settings.publicUrl}/issues/${identifier})`,
  ];
  return {
    title: truncate(`${identifier}: ${title}`.replace(/\s+/g, ' '), 250),
    body: parts.filter(Boolean).join('\n\n'),
  };
}

export async function recordPullRequest(change: Change, code: IssueChange, pull: PullRequest): Promise<void> {
  if (pull.state === 'closed') return recordClose(change, code);
  if (pull.state === 'merged') {
    // A run that went on would hand its work in, and so reopen the issue.
    if (!isClosed(code.issue.status)) await stopRunsOn(change, code.issue, 'merged the pull request of');
    return recordMerge(change, code, pull.mergeSha ?? pull.headSha);
  }
  if (code.pullRequestNumber === pull.number) return;
  await updateCodeChange(change, code.issueId, 'pull_request_opened', {
    pullRequestNumber: pull.number,
    pullRequestUrl: pull.url,
  });
}

/** The base got all of the change in some other way. The pull request is still open, so the workflow closes it next. */
export async function recordMergeByHand(change: Change, code: IssueChange, baseSha: string): Promise<void> {
  const { issueId, pullRequestNumber } = code;
  await recordMerge(change, code, baseSha);
  await change.db.codeChange.update({ where: { issueId }, data: { pullRequestNumber } });
}

export async function forgetPullRequest({ db }: Change, { issueId }: IssueChange): Promise<void> {
  await db.codeChange.update({ where: { issueId }, data: { pullRequestNumber: null } });
}

export async function leavePullRequestOpen(change: Change, code: IssueChange, problem: string): Promise<void> {
  await forgetPullRequest(change, code);
  await noteProblem(change, code, `The pull request could not be closed, so close it on the forge. ${problem}`);
}

async function recordClose(change: Change, code: IssueChange): Promise<void> {
  await forgetPullRequest(change, code);
  if (isSettled(code.state) || isClosed(code.issue.status)) return;
  await stopRunsOn(change, code.issue, 'closed the pull request of');
  await storeComment(
    change,
    SYSTEM,
    code.issue,
    'The pull request was closed without a merge, so the issue is cancelled.',
  );
  await updateIssue(change, code.issueId, { status: 'cancelled' });
}

/** Someone has pushed to the branch. Reading the folder again brings those commits in, and they need their own check. */
export async function noteForeignPush(change: Change, code: IssueChange): Promise<void> {
  if (code.collectedVersion === code.folderVersion)
    await updateCodeChange(change, code.issueId, 'updated', { folderVersion: { increment: 1 } });
}

export async function passOnObjections(change: Change, code: IssueChange, objections: Objection[]): Promise<void> {
  const { db, companyId } = change;
  const { issueId, seenForgeEvents } = code;
  const reviews = objections.filter(({ login }) => login !== undefined);
  const review = { companyId, issueId, verdict: 'request_changes', sha: code.headSha ?? '' } as const;
  await db.review.createMany({
    data: reviews
      .filter(({ key }) => !seenForgeEvents.includes(heldKeyOf(key)))
      .map(({ login, text }) => ({ ...review, forgeLogin: login, body: text })),
  });
  const feedback = objections
    .map(({ login, text }) => (login ? `${login} asks for changes:\n${text}` : text))
    .join('\n\n');
  await sendBack(change, code, reviews.length > 0 ? 'change_changes_requested' : 'change_check_failed', feedback);
  const isHeld = (await getCodeChange(db, issueId)).state === 'needs_board';
  const keys = objections.map(({ key }) => (isHeld ? heldKeyOf(key) : key));
  await db.codeChange.update({ where: { issueId }, data: { seenForgeEvents: { push: keys } } });
}
