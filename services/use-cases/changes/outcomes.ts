// The two ways in which a handed-in change leaves the workflow's hands: back to its author, or into the base.

import { SYSTEM } from '../../../core/actor.ts';
import { truncate } from '../../../core/text.ts';
import { isClosed } from '../../../core/vocabulary.ts';
import type { Change } from '../../base/change.ts';
import type { IssueChange } from '../../records/changes/changes.ts';
import { storeComment } from '../../records/issues/comments.ts';
import { repositoryOf } from '../../records/projects/repository.ts';
import { updateIssue } from '../issues/save.ts';
import { wakeFor } from '../issues/wakes.ts';
import { askBoard, moveTo } from './move.ts';

const MAX_FEEDBACK_LENGTH = 60_000;

const TROUBLES = {
  change_check_failed: 'The check failed',
  change_changes_requested: 'A review asked for changes',
  change_conflict: 'The change cannot be joined with its base',
};
export type Trouble = keyof typeof TROUBLES;

/** Wakes the author, or asks the board once the rounds are used. A person can always send a change back. */
export async function sendBack(change: Change, code: IssueChange, reason: Trouble, feedback: string): Promise<void> {
  const { issueId, issue, headSha } = code;
  const maxRounds = repositoryOf(code.project)?.maxRounds ?? 0;
  const isPerson = change.actor.type === 'user';
  const round = code.round + 1;
  const howToGoOn = 'Comment to tell the author what to do, retry the change, or cancel the issue.';
  if (round > maxRounds && !isPerson)
    return askBoard(
      change,
      code,
      `${TROUBLES[reason]}, and the change has used its rounds (maxRounds is ${maxRounds}). ${howToGoOn}`,
    );

  const payload = { issueId, headSha, round, feedback: truncate(feedback, MAX_FEEDBACK_LENGTH) };
  const cause = change.actor.type === 'system' ? (code.lastRunId ?? undefined) : undefined;
  const isTold = issue.assigneeAgentId && (await wakeFor(change, issue.assigneeAgentId, reason, payload, cause));
  if (!isTold) return askBoard(change, code, `${TROUBLES[reason]}, and its author cannot be woken. ${howToGoOn}`);
  await moveTo(change, code, 'working', { round });
  await updateIssue(change.as(SYSTEM), issueId, { status: 'in_progress' });
}

/** The base has the change. If a person closed the issue at that instant, the issue stays as it is. */
export async function recordMerge(change: Change, code: IssueChange, mergeSha: string): Promise<void> {
  if (code.state === 'merged') return;
  await moveTo(change, code, 'merged', { mergeSha, pullRequestNumber: null });
  await storeComment(change, SYSTEM, code.issue, `The change was merged into the base as ${mergeSha.slice(0, 10)}.`);
  if (!isClosed(code.issue.status)) await updateIssue(change, code.issueId, { status: 'done' });
}
