// What the start and the end of a run mean for its issue's change.

import { branchOf } from '../../../core/changes/names.ts';
import type { Change } from '../../base/change.ts';
import { findCodeChange, refreshChangeWorkflow } from '../../records/changes/changes.ts';
import type { EndedRun } from '../../records/runs/end.ts';
import type { Candidate } from '../../scheduling/candidate.ts';
import { noteProblem } from './move.ts';

/** An author's first run creates the change, and so does its first run after a merge or in another project. */
export async function enterFolder(
  change: Change,
  { agent, issue, checkout }: Candidate,
  workerId: string,
): Promise<void> {
  if (!issue || checkout?.role !== 'author') return;
  const { db, companyId } = change;
  const { id: issueId } = issue;
  const { code, project, mergeCount } = checkout;
  const authorAgentIds = [...(code?.authorAgentIds ?? []).filter((id) => id !== agent.id), agent.id];
  if (code) {
    await db.codeChange.update({
      where: { issueId },
      data: { workerId, authorAgentIds, folderVersion: { increment: 1 } },
    });
    return;
  }
  await db.codeChange.deleteMany({ where: { issueId } });
  const branch = branchOf(issue, mergeCount);
  await db.codeChange.create({
    data: { issueId, companyId, projectId: project.id, branch, mergeCount, workerId, authorAgentIds, folderVersion: 1 },
  });
}

/** The workflow then reads the author's folder, or sees that the reviewer gave no verdict. */
export async function leaveFolder(change: Change, run: EndedRun): Promise<void> {
  const code = run.issueId ? await findCodeChange(change.db, run.issueId) : null;
  if (!code) return;
  await change.db.codeChange.updateMany({ where: { issueId: code.issueId }, data: { lastRunId: run.id } });
  refreshChangeWorkflow(change, code.issue);
  if (run.errorCode === 'invalid_working_directory' && run.error && code.state === 'working')
    await noteProblem(change, code, run.error);
}
