import { agentIdOf, SYSTEM, userIdOf } from '../../../core/actor.ts';
import type { NewReview } from '../../../core/contracts/changes.ts';
import { conflict, forbidden, invalidField } from '../../../core/errors.ts';
import { REVIEW_REASON } from '../../../core/planning/eligibility.ts';
import type { Change } from '../../base/change.ts';
import { isRunnable } from '../../records/agents/status.ts';
import type { IssueChange } from '../../records/changes/changes.ts';
import { announceCodeChange, getCodeChange } from '../../records/changes/changes.ts';
import { repositoryOf } from '../../records/projects/repository.ts';
import { enqueueWakeup } from '../wakes/enqueue.ts';
import { moveTo } from './move.ts';
import { sendBack } from './outcomes.ts';

const MAX_REVIEW_REQUESTS = 2;

/** The change has passed its check. An approval of this same commit still counts. */
export async function startReview(change: Change, code: IssueChange): Promise<void> {
  const reviewerId = repositoryOf(code.project)?.reviewerAgentId;
  const last = await change.db.review.findFirst({
    where: { issueId: code.issueId, sha: code.headSha ?? '' },
    orderBy: { position: 'desc' },
  });
  if (!reviewerId || last?.verdict === 'approve') return accept(change, code);
  if (isAuthor(code, reviewerId)) return leaveToBoard(change, code, 'The reviewer is the author of the change.');
  await askReviewer(change, code, reviewerId, 1);
}

async function accept(change: Change, code: IssueChange): Promise<void> {
  const mayMerge = repositoryOf(code.project)?.merge === 'auto' || code.releasedSha === code.headSha;
  await moveTo(change, code, mayMerge ? 'merging' : 'awaiting_merge');
}

function isAuthor({ authorAgentIds, issue }: IssueChange, agentId: string): boolean {
  return authorAgentIds.includes(agentId) || issue.assigneeAgentId === agentId;
}

async function askReviewer(
  change: Change,
  code: IssueChange,
  reviewerAgentId: string,
  reviewRequests: number,
): Promise<void> {
  const outcome =
    (await mayRun(change, reviewerAgentId)) &&
    (await enqueueWakeup(change, reviewerAgentId, {
      source: 'automation',
      triggerDetail: 'system',
      reason: REVIEW_REASON,
      payload: { issueId: code.issueId, headSha: code.headSha, isReminder: reviewRequests > 1 },
      requestedBy: SYSTEM,
      causedByRunId: code.lastRunId ?? undefined,
    }));
  if (outcome && outcome.kind === 'accepted')
    await moveTo(change, code, 'reviewing', { reviewerAgentId, reviewRequests });
  else
    await leaveToBoard(
      change,
      code,
      `The reviewer cannot be woken. ${outcome ? outcome.skip.message : 'It is paused or gone.'}`,
    );
}

async function mayRun({ db }: Change, id: string): Promise<boolean> {
  const agent = await db.agent.findUnique({ where: { id }, select: { status: true } });
  return agent !== null && isRunnable(agent);
}

async function leaveToBoard(change: Change, code: IssueChange, cause: string): Promise<void> {
  await moveTo(change, code, 'reviewing', { problem: `${cause} Review the change yourself.` });
}

/** A reviewer whose run has ended with no verdict is asked once more, and then the board is. */
export async function followUpOnReview(change: Change, code: IssueChange): Promise<void> {
  const { issueId, reviewerAgentId: agentId, reviewRequests } = code;
  if (code.state !== 'reviewing' || !agentId) return;
  if (!(await mayRun(change, agentId))) return leaveToBoard(change, code, 'The reviewer is paused or gone.');
  const isUnderWay = { OR: [{ finishedAt: null }, { openUntil: { gt: change.now } }] };
  if (await change.db.run.count({ where: { agentId, issueId, ...isUnderWay } })) return;
  if (await change.db.interaction.count({ where: { issueId, createdByAgentId: agentId, status: 'pending' } })) return;
  if (reviewRequests < MAX_REVIEW_REQUESTS) return askReviewer(change, code, agentId, reviewRequests + 1);
  await leaveToBoard(change, code, 'The reviewer was asked twice, and gave no verdict.');
}

export async function submitReview(
  change: Change,
  issueId: string,
  { verdict, body, headSha }: NewReview,
): Promise<void> {
  const { db, actor, companyId } = change;
  const code = await getCodeChange(db, issueId);
  const agentId = agentIdOf(actor);
  if (agentId && isAuthor(code, agentId)) throw forbidden('An author may not review its own change.');
  if (agentId && agentId !== repositoryOf(code.project)?.reviewerAgentId)
    throw forbidden("Only the project's reviewer or a person may review a change.");
  const sha = requireHead(code, headSha);
  const states = agentId ? ['reviewing'] : ['checking', 'reviewing', 'awaiting_merge', 'needs_board'];
  if (!states.includes(code.state))
    throw conflict('wrong_change_state', `The change is ${code.state}, so it takes no review now.`);
  if (agentId && verdict === 'request_changes' && !body)
    throw invalidField('body', 'Say what must change, since the author gets only this text.');

  await db.review.create({ data: { companyId, issueId, verdict, body, sha, agentId, userId: userIdOf(actor) } });
  announceCodeChange(change, code, 'reviewed', { verdict });
  if (verdict === 'request_changes')
    await sendBack(change, code, 'change_changes_requested', body || 'The review has no text.');
  else if (code.state === 'reviewing') await accept(change, code);
}

/** Refuses a decision about a commit that is no longer the head. Returns the whole sha. */
export function requireHead({ headSha }: IssueChange, given: string): string {
  if (headSha?.startsWith(given)) return headSha;
  throw conflict('stale_head', `${given.slice(0, 10)} is not the head of the change. Read the change again.`, {
    headSha,
  });
}
