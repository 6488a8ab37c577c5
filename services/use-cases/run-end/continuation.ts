import { SYSTEM } from '../../../core/actor.ts';
import { asJsonObject } from '../../../core/json.ts';
import { CONTINUATION_REASON } from '../../../core/planning/eligibility.ts';
import type { RunContext } from '../../../core/runs/plan.ts';
import type { Issue, Queries } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';
import { raiseAlert } from '../../records/alerts/alerts.ts';
import { storeComment } from '../../records/issues/comments.ts';
import { CONTINUATION_SUMMARY_KEY, storeDocument } from '../../records/issues/revisions.ts';
import type { ClaimableWake } from '../../records/runs/claim.ts';
import type { EndedRun } from '../../records/runs/end.ts';
import { summarise } from '../../records/runs/summary.ts';
import { enqueueWakeup } from '../wakes/enqueue.ts';

const MAX_CONTINUATIONS = 2;

/** Writes a summary for the issue's next run, and wakes the agent again if this run did nothing. */
export async function continueIssue(change: Change, run: EndedRun): Promise<void> {
  const issue = run.issueId ? await change.db.issue.findUnique({ where: { id: run.issueId } }) : null;
  if (!issue) return;
  const body = await summarise(change.db, run);
  await storeDocument(change, SYSTEM, issue, { key: CONTINUATION_SUMMARY_KEY, title: 'Continuation summary', body });

  const didNothing = run.livenessState === 'empty_response' || run.livenessState === 'plan_only';
  const isStillDue =
    issue.assigneeAgentId === run.agentId && (issue.status === 'todo' || issue.status === 'in_progress');
  if (!didNothing || !isStillDue) return;
  if (run.continuationAttempt >= MAX_CONTINUATIONS) return leaveToPerson(change, run, issue);
  const continuation = { attempt: run.continuationAttempt + 1, state: run.livenessState, reason: run.livenessReason };
  await enqueueWakeup(change, run.agentId, {
    source: 'automation',
    triggerDetail: 'system',
    reason: CONTINUATION_REASON,
    payload: { issueId: issue.id, ...(run.taskKey !== issue.id && { taskKey: run.taskKey }), continuation },
    requestedBy: SYSTEM,
    causedByRunId: run.id,
    whenPaused: 'defer',
  });
}

async function leaveToPerson(change: Change, run: EndedRun, issue: Issue): Promise<void> {
  const message = `${MAX_CONTINUATIONS + 1} runs in a row on ${issue.identifier} did no work, so the agent is not woken for it again. Comment or wake the agent to continue.`;
  await storeComment(change, SYSTEM, issue, message);
  await raiseAlert(change, {
    kind: 'needs_attention',
    dedupeKey: run.id,
    message,
    agentId: run.agentId,
    runId: run.id,
    issueId: issue.id,
  });
}

/** The part of a run's context that describes the issue's last run. */
export async function continuationFor(
  db: Queries,
  issue: Issue | null,
  wakes: ClaimableWake[],
): Promise<Pick<RunContext, 'continuation' | 'continuationSummary'>> {
  if (!issue) return {};
  const document = await db.document.findUnique({
    where: { issueId_key: { issueId: issue.id, key: CONTINUATION_SUMMARY_KEY } },
    select: { body: true },
  });
  const wake = wakes.findLast(
    ({ reason, requestedByActorType }) => reason === CONTINUATION_REASON && requestedByActorType === 'system',
  );
  if (!wake) return { continuationSummary: document?.body };
  const { attempt, state, reason } = asJsonObject(asJsonObject(wake.payload).continuation);
  const continuation = {
    attempt: Number(attempt),
    state: String(state),
    reason: String(reason),
    summary: document?.body ?? '',
  };
  return { continuation, continuationSummary: document?.body };
}
