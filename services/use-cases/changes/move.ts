import { SYSTEM } from '../../../core/actor.ts';
import { escapeMarkdown } from '../../../core/text.ts';
import type { ChangeState } from '../../../core/vocabulary.ts';
import { isSettled } from '../../../core/vocabulary.ts';
import type { Prisma } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';
import { raiseAlert, resolveAlerts } from '../../records/alerts/alerts.ts';
import type { IssueChange } from '../../records/changes/changes.ts';
import { findFirstToMerge, refreshChangeWorkflow, updateCodeChange } from '../../records/changes/changes.ts';
import { cancelChecks } from '../../records/changes/checks.ts';
import { storeComment } from '../../records/issues/comments.ts';
import { releaseHolds } from '../../scheduling/holds.ts';

/** Every move to a state goes through here. It ends all that belonged to the state before. */
export async function moveTo(
  change: Change,
  code: IssueChange,
  state: ChangeState,
  fields: Prisma.CodeChangeUncheckedUpdateInput = {},
): Promise<IssueChange> {
  const { issueId } = code;
  const moved = await updateCodeChange(change, issueId, state, {
    state,
    stateSince: change.now,
    problem: null,
    failingBaseSha: null,
    checksWithBase: false,
    reviewerAgentId: null,
    reviewRequests: 0,
    ...((state === 'working' || isSettled(state)) && { requestedStatus: null }),
    // A person's consent and an earlier push were for the work as it was handed in.
    ...(state === 'working' && { releasedSha: null, pushedShas: [] }),
    ...fields,
  });
  await cancelChecks(change, issueId);
  await resolveAlerts(change, { issueId, kind: 'change_blocked' });
  if (code.state !== 'merging') return moved;
  await releaseHolds(change, 'merging', { issueId });
  const next = await findFirstToMerge(change.db, code);
  if (next) refreshChangeWorkflow(change, next);
  return moved;
}

export async function askBoard(change: Change, code: IssueChange, problem: string): Promise<void> {
  await tellBoard(change, await moveTo(change, code, 'needs_board', { problem }), problem);
}

/** The board is told and no round is used, because the author is not at fault. */
export async function awaitWorkingBase(change: Change, code: IssueChange, baseSha: string): Promise<void> {
  const problem = `The base branch ${code.baseBranch} fails the check by itself, at ${baseSha.slice(0, 10)}. Fix it there, or correct the project's commands. The change is then checked again.`;
  await tellBoard(change, await moveTo(change, code, 'checking', { problem, failingBaseSha: baseSha }), problem);
}

async function tellBoard(change: Change, { issue, stateSince }: IssueChange, problem: string): Promise<void> {
  await commentOnProblem(change, issue, problem);
  await raiseAlert(change, {
    kind: 'change_blocked',
    dedupeKey: `${issue.id} ${stateSince.toISOString()}`,
    message: `${issue.identifier}: ${problem}`,
    agentId: issue.assigneeAgentId,
    issueId: issue.id,
  });
}

/** Notes a problem that does not stop the change, such as a failed push while the author still works. */
export async function noteProblem(change: Change, code: IssueChange, problem: string): Promise<void> {
  if (code.problem === problem) return;
  await updateCodeChange(change, code.issueId, 'updated', { problem });
  await commentOnProblem(change, code.issue, problem);
}

/** A problem quotes git and the forge, so it must not be read as Markdown. */
async function commentOnProblem(change: Change, issue: IssueChange['issue'], problem: string): Promise<void> {
  await storeComment(change, SYSTEM, issue, escapeMarkdown(problem));
}
