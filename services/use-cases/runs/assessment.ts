// A timer beat chooses its task before it pays for a full run.

import type { Answer, UsageReport } from '../../../core/adapters/protocol.ts';
import type { Assessment, QueueEntry } from '../../../core/contracts/planning.ts';
import { priceUsage } from '../../../core/costs/usage.ts';
import { type AssessmentRequest, applyGuardrail, requestFor } from '../../../core/planning/guardrail.ts';
import { ENTRIES_IN_LEDGER, explainChoice } from '../../../core/planning/score.ts';
import type { RunPlan } from '../../../core/runs/plan.ts';
import { contextSnapshot } from '../../../core/runs/snapshot.ts';
import type { Change } from '../../base/change.ts';
import { toJson } from '../../base/query-arguments.ts';
import { lockStarts, reportOfStop, stopRequestOf } from '../../records/runs/state.ts';
import { noteOnTimeline, recordRun } from '../../records/runs/timeline.ts';
import type { WorkerIdentity } from '../../records/workers/lease.ts';
import { type Candidate, followBestIssue, loadCandidate, takeIssue } from '../../scheduling/candidate.ts';
import { assesses, eligible, rankQueue } from '../../scheduling/ranking.ts';
import { chooseSession } from '../../scheduling/session-choice.ts';
import { enterFolder } from '../changes/runs.ts';
import { bookUsage } from '../costs/book.ts';
import type { Ending } from '../run-end/finish.ts';
import { LOST } from '../run-end/lost.ts';
import { closeOpenRun } from '../run-end/stop.ts';
import { buildPlan } from './plan.ts';

export interface Assessed {
  /** Its issue is the chosen one, if one has been chosen. */
  candidate: Candidate;
  /** Written to the run when it starts. */
  choice?: { queueSnapshot: QueueEntry[]; assessment: Assessment };
  question?: AssessmentRequest;
  skip?: Ending;
}

/** The part of an assessment that costs no money. It runs during the claim. */
export async function assess(change: Change, candidate: Candidate): Promise<Assessed> {
  const { run, wakes, agent, policy } = candidate;
  if (!assesses(policy) || run.taskKey !== null || wakes.some((wake) => wake.source !== 'timer'))
    return { candidate: await followBestIssue(change, candidate) };
  const queue = await rankQueue(change.db, agent, policy, change.now);
  const [top] = eligible(queue);
  const mode = policy.assessment.mode === 'score' ? 'score' : 'model';
  const free = { mode, overrideReason: null, costUsd: 0 } as const;
  if (!top) {
    const assessment = { ...free, decision: 'skip', reason: 'Nothing was left to act on.' } as const;
    return { candidate, skip: await skip(change, run.id, queue, assessment) };
  }
  if (mode === 'score') {
    const reason = `${top.identifier} has the best score, ${top.score}.`;
    return choose(change, candidate, queue, top.issueId, { ...free, decision: 'act', reason });
  }
  const { id, name, role, title, capabilities } = agent;
  return {
    candidate,
    choice: {
      queueSnapshot: queue.slice(0, ENTRIES_IN_LEDGER),
      assessment: { mode: 'model', decision: null, reason: null, overrideReason: null, costUsd: null },
    },
    question: requestFor({ id, name, role, title, capabilities }, eligible(queue), policy.assessment),
  };
}

/** Books the total that the assessment has used so far. */
export async function bookAssessment(change: Change, { run, agent }: RunPlan, report: UsageReport): Promise<void> {
  const { costUsd } = await bookUsage(change, { id: run.id, agentId: agent.id, issueId: null }, 'assessment', report);
  await change.db.$executeRaw`
    UPDATE heartbeat_runs SET assessment = assessment || ${JSON.stringify({ costUsd })}::jsonb WHERE id = ${run.id}::uuid`;
}

/** Books and checks the assessor's answer. Returns the plan for the chosen issue, or the ending if none is chosen. */
export async function concludeAssessment(
  change: Change,
  first: RunPlan,
  answer: Answer,
  worker: WorkerIdentity,
): Promise<{ plan: RunPlan } | { ending: Ending }> {
  const { db, now } = change;
  const where = { id: first.run.id, agentId: first.agent.id };
  if (answer.usage) await bookAssessment(change, first, answer.usage);
  const loaded = await loadCandidate(change, where);
  if (loaded?.run.status !== 'running') return { ending: reportOfStop(LOST) };
  const asked = {
    ...loaded,
    route: { ...loaded.route, adapterType: first.adapterType, adapterConfig: first.adapterConfig },
  };

  // The lock stops two agents from choosing issues that share a worktree.
  await lockStarts(change);
  // An issue may have been closed or taken while the assessor was running, so the queue is ranked again.
  const queue = await rankQueue(db, asked.agent, asked.policy, now);
  const { issueId, ...ruling } = applyGuardrail(answer, eligible(queue), asked.policy.assessment.threshold);
  const costUsd = answer.usage ? priceUsage(answer.usage, change.services.settings.prices).costUsd : 0;
  const assessment: Assessment = { mode: 'model', ...ruling, costUsd };
  const stop = stopRequestOf(asked.run);
  if (stop || !issueId) {
    const ending = await skip(change, where.id, queue, { ...assessment, overrideReason: null });
    return { ending: stop ? reportOfStop(stop) : ending };
  }

  const chosen = await choose(change, asked, queue, issueId, assessment);
  noteOnTimeline(
    change,
    where.id,
    ruling.overrideReason ?? `The assessment chose ${chosen.candidate.issue?.identifier}.`,
  );
  if (ruling.overrideReason) {
    const details = { decision: ruling.decision, overrideReason: ruling.overrideReason, issueId };
    recordRun(change, where, { action: 'assessment.overridden', details });
  }
  return { plan: await replan(change, first, chosen, worker) };
}

/** Does what the claim would have done if it had known the chosen issue. */
async function replan(
  change: Change,
  first: RunPlan,
  { candidate, choice }: Assessed,
  worker: WorkerIdentity,
): Promise<RunPlan> {
  const { run, openRuns, workspaceIssueId } = candidate;
  for (const open of openRuns) if (open.taskKey === run.taskKey) await closeOpenRun(change, open.id);
  const { session, note, holderId } = await chooseSession(change, candidate, worker);
  if (note) noteOnTimeline(change, run.id, note);
  if (holderId) noteOnTimeline(change, run.id, "Starting a fresh session: another worker has the old one's files.");
  const plan = { ...(await buildPlan(change, candidate, { token: first.context.apiKey, session })), run: first.run };
  await enterFolder(change, candidate, worker.id);
  const told = { sessionIdBefore: session?.displayId, contextSnapshot: toJson(contextSnapshot(plan)) };
  const task = { issueId: run.issueId, taskKey: run.taskKey, workspaceIssueId };
  await change.db.run.updateMany({ where: { id: run.id }, data: { ...choice, ...told, ...task } });
  return plan;
}

async function choose(
  change: Change,
  candidate: Candidate,
  queue: QueueEntry[],
  issueId: string,
  assessment: Assessment,
): Promise<Assessed> {
  return {
    candidate: await takeIssue(change, candidate, issueId),
    choice: { assessment, queueSnapshot: explainChoice(queue, issueId) },
  };
}

async function skip({ db }: Change, id: string, queue: QueueEntry[], assessment: Assessment): Promise<Ending> {
  await db.run.updateMany({ where: { id }, data: { assessment, queueSnapshot: explainChoice(queue, null) } });
  return { outcome: 'succeeded', isSkipped: true, summary: assessment.reason ?? 'Nothing was worth a run.' };
}
