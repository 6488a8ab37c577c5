// What was found in an author's folder, and what follows from it.

import type { ChangedFile, Commit } from '../../../core/contracts/changes.ts';
import { isSettled } from '../../../core/vocabulary.ts';
import type { Change } from '../../base/change.ts';
import type { IssueChange } from '../../records/changes/changes.ts';
import { updateCodeChange } from '../../records/changes/changes.ts';
import { updateIssue } from '../issues/save.ts';
import { askBoard, moveTo, noteProblem } from './move.ts';
import { sendBack } from './outcomes.ts';

/** A branch, compared with the commit of the base that it stands on. */
export interface BranchSummary {
  baseBranch: string;
  baseSha: string;
  headSha: string;
  commits: Commit[];
  files: ChangedFile[];
  diff: string;
}

export interface Collection {
  /** Absent if the branch could not be read. */
  summary?: BranchSummary;
  /** What a person must fix, such as a refused push. */
  problem?: string;
  /** What the author must fix, such as a merge that was left unfinished. */
  unfinished?: string;
}

export async function storeSummary(
  change: Change,
  code: IssueChange,
  { diff: text, ...fields }: BranchSummary,
): Promise<IssueChange> {
  const { issueId } = code;
  if (fields.headSha === code.headSha && fields.baseSha === code.baseSha) return code;
  await change.db.diff.upsert({ where: { issueId }, create: { issueId, text }, update: { text } });
  return updateCodeChange(change, issueId, 'updated', fields);
}

/** `version` is the folder's version when it was read. If that has moved since, the folder is read again. */
export async function recordCollection(
  change: Change,
  before: IssueChange,
  version: number,
  { summary, problem, unfinished }: Collection,
): Promise<void> {
  const { issueId, state, requestedStatus } = before;
  await change.db.codeChange.update({ where: { issueId }, data: { collectedVersion: version } });
  if (state === 'merged') return problem ? noteProblem(change, before, problem) : undefined;
  const code = summary ? await storeSummary(change, before, summary) : before;
  // No approval or check of an earlier commit counts for a new one.
  const isNew = code.headSha !== before.headSha;
  if (version < code.folderVersion) {
    if (isNew && requestedStatus) await moveTo(change, code, 'working', { requestedStatus });
    return;
  }
  if (!requestedStatus || isSettled(state))
    return problem ? noteProblem(change, code, problem) : clearProblem(change, code, summary);
  if (problem) return askBoard(change, code, problem);
  if (unfinished) return sendBack(change, code, 'change_conflict', unfinished);
  if (summary?.files.length) {
    if (isNew || state === 'working') await moveTo(change, code, 'checking');
    return;
  }
  await moveTo(change, code, 'working');
  await updateIssue(change, issueId, { status: requestedStatus });
}

async function clearProblem(
  { db }: Change,
  { issueId }: IssueChange,
  summary: BranchSummary | undefined,
): Promise<void> {
  if (summary) await db.codeChange.update({ where: { issueId }, data: { problem: null } });
}
