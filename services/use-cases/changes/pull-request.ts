// What a pull request means for its change.

import { SYSTEM } from '../../../core/actor.ts';
import type { Objection, PullRequest } from '../../../core/changes/forge.ts';
import { formatMicros, microsFromCents } from '../../../core/costs/money.ts';
import { asJsonObject } from '../../../core/json.ts';
import { truncate } from '../../../core/text.ts';
import { isClosed, isSettled } from '../../../core/vocabulary.ts';
import type { Change } from '../../base/change.ts';
import type { Services } from '../../base/services.ts';
import type { IssueChange } from '../../records/changes/changes.ts';
import { updateCodeChange } from '../../records/changes/changes.ts';
import { costCentsOfIssues } from '../../records/costs/issue-costs.ts';
import { storeComment } from '../../records/issues/comments.ts';
import { updateIssue } from '../issues/save.ts';
import { moveTo } from './move.ts';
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

export async function recordPullRequest(
  change: Change,
  code: IssueChange,
  pull: PullRequest,
  objections: Objection[],
): Promise<void> {
  const { issueId } = code;
  if (pull.state === 'merged') return recordMerge(change, code, pull.mergeSha ?? pull.headSha);
  if (pull.state === 'closed') return recordClose(change, code);
  if (code.pullRequestNumber !== pull.number)
    await updateCodeChange(change, issueId, 'pull_request_opened', {
      pullRequestNumber: pull.number,
      pullRequestUrl: pull.url,
    });
  const unseen = objections.filter(({ key }) => !code.seenForgeEvents.includes(key));
  if (unseen.length > 0 && !isSettled(code.state) && !isClosed(code.issue.status)) await passOn(change, code, unseen);
}

/** Someone has pushed to the branch. Reading the folder again brings those commits in, and they need their own check. */
export async function noteForeignPush(change: Change, code: IssueChange): Promise<void> {
  const isHandedIn = code.requestedStatus !== null && code.state !== 'needs_board';
  if (isHandedIn && code.collectedVersion === code.folderVersion)
    await updateCodeChange(change, code.issueId, 'updated', { folderVersion: { increment: 1 } });
}

async function recordClose(change: Change, code: IssueChange): Promise<void> {
  await change.db.codeChange.update({ where: { issueId: code.issueId }, data: { pullRequestNumber: null } });
  if (isSettled(code.state) || isClosed(code.issue.status)) return;
  await moveTo(change, code, 'abandoned');
  await storeComment(
    change,
    SYSTEM,
    code.issue,
    'The pull request was closed without a merge, so the issue is cancelled.',
  );
  await updateIssue(change, code.issueId, { status: 'cancelled' });
}

async function passOn(change: Change, code: IssueChange, objections: Objection[]): Promise<void> {
  const { db, companyId } = change;
  const { issueId } = code;
  await db.codeChange.update({
    where: { issueId },
    data: { seenForgeEvents: { push: objections.map(({ key }) => key) } },
  });
  const reviews = objections.filter(({ login }) => login !== undefined);
  const review = { companyId, issueId, verdict: 'request_changes', sha: code.headSha ?? '' } as const;
  await db.review.createMany({
    data: reviews.map(({ login, text }) => ({ ...review, forgeLogin: login, body: text })),
  });
  const feedback = objections
    .map(({ login, text }) => (login ? `${login} asks for changes:\n${text}` : text))
    .join('\n\n');
  await sendBack(change, code, reviews.length > 0 ? 'change_changes_requested' : 'change_check_failed', feedback);
}
