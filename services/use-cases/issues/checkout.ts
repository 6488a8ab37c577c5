import type { Checkout } from '../../../core/contracts/issues.ts';
import { conflict, forbidden, invalidField, type Refusal } from '../../../core/errors.ts';
import { policyOf } from '../../../core/policy.ts';
import { isClosed } from '../../../core/vocabulary.ts';
import type { Issue } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';
import { getAgent } from '../../records/agents/read.ts';
import { blockDependents } from '../../records/issues/blockers.ts';
import { isRunOpen, issueConflict, refuseIfLockedByAnother, refuseIfWithdrawn } from '../../records/issues/locks.ts';
import { getIssue } from '../../records/issues/read.ts';
import { checkAssignee } from '../../records/issues/references.ts';
import { announceIssue, enterStatus } from '../../records/issues/write.ts';
import { getRun } from '../../records/runs/state.ts';
import { folderFor } from '../../scheduling/folders.ts';
import { releaseHolds } from '../../scheduling/holds.ts';
import { readIssueFacts } from '../../scheduling/issue-facts.ts';
import { findUnmergedChange, followIssue } from '../changes/issue-edits.ts';
import { wakeFor } from './wakes.ts';
import { withdrawIssue } from './withdraw.ts';

interface Taker {
  agentId: string;
  /** Absent when the board checks out for an agent. That agent has no run yet, so there is no lock. */
  runId?: string;
}

/** The refusal for a wrong folder is returned and not thrown, because the run that it queues must commit. */
export async function checkOutIssue(change: Change, issueId: string, request: Checkout): Promise<Issue | Refusal> {
  const { agentId, runId } = await takerOf(change, request.agentId);
  const before = await getIssue(change.db, issueId);
  refuseIfWithdrawn(change, before);
  refuseUnlessFree(before, agentId, request);
  if (before.awaitsBlockers)
    throw issueConflict(
      'issue_blocked',
      before,
      `${before.identifier} waits for its blockers. Do not retry; its assignee is woken when they are done.`,
    );
  if (runId && (await readIssueFacts(change.db, issueId)).isOverBudget)
    throw issueConflict(
      'budget_exhausted',
      before,
      `The budget for ${before.identifier} is spent. Do not retry; take other work.`,
    );
  if (runId && before.checkoutRunId === runId && before.status === 'in_progress') return before;

  if (runId && (await isInWrongFolder(change, runId, before))) return redirect(change, agentId, before);

  const code = await findUnmergedChange(change, before);
  const issue = await change.db.issue.update({
    where: { id: issueId },
    data: {
      ...enterStatus('in_progress', before.startedAt, change.now),
      assigneeAgentId: agentId,
      checkoutRunId: runId,
    },
  });
  announceIssue(change, issue, { action: 'issue.checked_out', agentId, details: { previousStatus: before.status } });
  if (code) await followIssue(change, code, issue);
  if (before.status === 'done') await blockDependents(change, issueId);
  if (!runId) await wakeFor(change, agentId, 'issue_checked_out', { issueId });
  return issue;
}

async function isInWrongFolder({ db }: Change, runId: string, issue: Issue): Promise<boolean> {
  const run = await getRun(db, runId);
  const agent = await getAgent(db, run.agentId);
  const adapter = run.adapterType === agent.adapterType ? agent : (policyOf(agent).fallback ?? agent);
  const { workspaceIssueId } = await folderFor(db, agent.id, adapter, {
    ...issue,
    status: 'in_progress',
    assigneeAgentId: agent.id,
  });
  return workspaceIssueId !== null && workspaceIssueId !== run.workspaceIssueId;
}

async function redirect(change: Change, agentId: string, issue: Issue): Promise<Refusal> {
  const reason = issue.assigneeAgentId === agentId ? 'issue_checked_out' : 'issue_in_other_folder';
  const isQueued = !isClosed(issue.status) && (await wakeFor(change, agentId, reason, { issueId: issue.id }));
  const next = isQueued
    ? 'A run in its folder is queued.'
    : 'No run could be queued for it. It must be open, and yours.';
  const message = `${issue.identifier} has a folder of its own, and this run is not in it. ${next} Do not retry, and do not work on it here.`;
  return issueConflict('wrong_workspace', issue, message);
}

/** Removes the lock and the assignee, so that any agent can take the issue. */
export async function releaseIssue(change: Change, issueId: string): Promise<Issue> {
  const before = await getIssue(change.db, issueId);
  await refuseIfLockedByAnother(change, before);
  const status = before.status === 'in_progress' ? 'todo' : before.status;
  if (status === before.status && !before.assigneeAgentId) return before;
  await withdrawIssue(change, before, 'released');
  const issue = await change.db.issue.update({
    where: { id: issueId },
    data: { status, assigneeAgentId: null, checkoutRunId: null },
  });
  announceIssue(change, issue, { action: 'issue.released', isSubstantial: true });
  await releaseHolds(change, 'any', { issueId, holdScope: 'run' });
  return issue;
}

async function takerOf(change: Change, agentId: string | undefined): Promise<Taker> {
  const { actor } = change;
  if (actor.type !== 'agent') {
    if (!agentId) throw invalidField('agentId', 'Required. Name the agent that is to take the issue.');
    await checkAssignee(change, 'agentId', agentId);
    return { agentId };
  }
  if (agentId && agentId !== actor.id)
    throw forbidden('An agent checks out only for itself. To hand an issue over, set its assigneeAgentId.');
  // The run may have ended since its token was checked, and then nothing would free the issue. So check again.
  if (actor.runId && (await isRunOpen(change, actor.runId))) return { agentId: actor.id, runId: actor.runId };
  throw conflict('run_required', 'Checkout needs an open run, since the lock ends with it. Wake the agent first.');
}

function refuseUnlessFree(issue: Issue, agentId: string, { expectedStatuses }: Checkout): void {
  const { identifier, status, assigneeAgentId } = issue;
  if (assigneeAgentId && assigneeAgentId !== agentId)
    throw issueConflict('checkout_conflict', issue, `${identifier} is another agent's. Do not retry; take other work.`);
  if (expectedStatuses.includes(status) || (assigneeAgentId && status === 'in_progress')) return;
  const message = `${identifier} is ${status}, not ${expectedStatuses.join(' or ')}. Do not retry; take other work.`;
  throw issueConflict('checkout_conflict', issue, message);
}
