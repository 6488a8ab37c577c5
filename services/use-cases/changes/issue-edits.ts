// What an edit of an issue means for its change.

import { conflict } from '../../../core/errors.ts';
import type { IssueStatus } from '../../../core/vocabulary.ts';
import { isClosed, isSettled } from '../../../core/vocabulary.ts';
import type { Issue } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';
import type { IssueChange } from '../../records/changes/changes.ts';
import { findCodeChange, updateCodeChange } from '../../records/changes/changes.ts';
import { repositoryOf } from '../../records/projects/repository.ts';
import { moveTo } from './move.ts';

/** The issue's change, unless it is merged or belongs to another project. */
export async function findUnmergedChange({ db }: Change, issue: Issue): Promise<IssueChange | undefined> {
  const code = issue.projectId ? await findCodeChange(db, issue.id) : null;
  const isCurrent = code?.projectId === issue.projectId && repositoryOf(code.project) !== null;
  return isCurrent && code.state !== 'merged' ? code : undefined;
}

/** An agent cannot close an issue that has a change: its `done` asks for the delivery. A person's `done` stands. */
export function isHandIn({ actor }: Change, issue: Issue, status: IssueStatus | undefined): boolean {
  if (actor.type === 'system') return false;
  return status === 'in_review' || (status === 'done' && actor.type === 'agent' && issue.status !== 'done');
}

/** The change's workflow takes over once no run is in the folder. */
export async function handIn(change: Change, code: IssueChange, requestedStatus: IssueStatus): Promise<void> {
  if (code.state === 'abandoned') await moveTo(change, code, 'working');
  else if (code.state !== 'working') return;
  await updateCodeChange(change, code.issueId, 'handed_in', {
    requestedStatus,
    problem: null,
    folderVersion: { increment: 1 },
  });
}

/** `issue` is the issue after an edit that was not a hand-in. */
export async function followIssue(change: Change, code: IssueChange, issue: Issue): Promise<void> {
  const hasLeft = issue.projectId !== code.projectId;
  if (hasLeft && change.actor.type === 'agent')
    throw conflict(
      'change_open',
      `${issue.identifier} has a branch in its project's repository, so only a person may move it to another project.`,
    );
  if (hasLeft || isClosed(issue.status)) {
    // The folder is read once more, so that the branch also has what was left uncommitted.
    const isAbandoned = !isSettled(code.state) && (hasLeft || !isClosed(code.issue.status));
    if (isAbandoned) await moveTo(change, code, 'abandoned', { folderVersion: { increment: 1 } });
  } else if (code.state === 'abandoned' || (code.requestedStatus && issue.status !== 'in_review')) {
    await moveTo(change, code, 'working');
  }
}
