// A timer beat chooses its task before it pays for a full run.
import type { Answer, UsageReport } from '../../../core/adapters/protocol.ts';
import type { Assessment, QueueEntry } from '../../../core/contracts/planning.ts';
import { priceUsage } from '../../../core/costs/usage.ts';
import { type AssessmentRequest, applyGuardrail, requestFor } from '../../../core/planning/guardrail.ts';
import { ENTRIES_IN_LEDGER, explainChoice } from '../../../core/planning/score.ts';
import type { RunPlan } from '../../../core/runs/plan.ts';
import { contextSnapshot } from '../../../core/runs/snapshot.ts';
import { sql } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';
import { toJson } from '../../base/query-arguments.ts';
import { bookRunUsage } from '../../records/costs/book.ts';
import { noteOnTimeline } from '../../records/runs/timeline.ts';
import type { WorkerIdentity } from '../../records/workers/lease.ts';
import { type Candidate, loadCandidate, workspaceIssueIdOf } from '../../scheduling/candidate.ts';
import { assesses, eligible, rankQueue } from '../../scheduling/ranking.ts';
import { chooseSession } from '../../scheduling/session-choice.ts';
import { closeOpenRun } from './close.ts';
import type { Ending } from './finish.ts';
import { LOST } from './lost.ts';
import { buildPlan } from './plan.ts';
import { reportOfStop, stopRequestOf } from './stop.ts';

type Columns = { issueId?: string; taskKey?: string; queueSnapshot: QueueEntry[]; assessment: Assessment };

export interface Assessed {
  /** With the chosen issue as its own, if one has been chosen. */
  candidate: Candidate;
  /** To be written when the run starts. */
  columns?: Columns;
  question?: AssessmentRequest;
  skip?: Ending;
}

/** The part of an assessment that costs nothing, done as the run is claimed. */
export async function assess(change: Change, candidate: Candidate): Promise<Assessed> {
  const { run, wakes, agent, policy } = candidate;
  if (!assesses(policy) || run.taskKey !== null || wakes.some((wake) => wake.source !== 'timer')) return { candidate };
  const queue = await rankQueue(change.db, agent, policy, change.now);
  const [top] = eligible(queue);
  const mode = policy.assessment.mode === 'score' ? 'score' : 'model';
  if (!top) {
    const reason = 'Nothing was left to act on.';
    return {
      candidate,
      skip: await skip(change, run.id, queue, { mode, decision: 'skip', reason, overrideReason: null, costUsd: 0 }),
    };
  }
  if (mode === 'score') {
    const reason = `${top.identifier} has the best score, ${top.score}.`;
    return choose(change, candidate, queue, top.issueId, {
      mode,
      decision: 'act',
      reason,
      overrideReason: null,
      costUsd: 0,
    });
  }
  const { id, name, role, title, capabilities } = agent;
  return {
    candidate,
    columns: {
      queueSnapshot: queue.slice(0, ENTRIES_IN_LEDGER),
      assessment: { mode: 'model', decision: null, reason: null, overrideReason: null, costUsd: null },
    },
    question: requestFor({ id, name, role, title, capabilities }, eligible(queue), policy.assessment),
  };
}

/** Brings what is booked for the assessment to `report`, which is its total so far. */
export async function bookAssessment(change: Change, { run, agent }: RunPlan, report: UsageReport): Promise<void> {
  const usage = priceUsage(report, change.services.settings.prices);
  await bookRunUsage(change, { id: run.id, agentId: agent.id, issueId: null }, 'assessment', usage);
  change.write(sql`
    UPDATE heartbeat_runs SET assessment = assessment || ${JSON.stringify({ costUsd: usage.costUsd })}::jsonb WHERE id = ${run.id}::uuid`);
}

/** Books and judges the assessor's answer, and gives the plan for the chosen issue, or how the run ends without one. */
export async function concludeAssessment(
  change: Change,
  first: RunPlan,
  answer: Answer,
  worker: WorkerIdentity,
): Promise<{ plan: RunPlan } | { ending: Ending }> {
  // Or two agents could choose issues that share a worktree.
  change.needCompanyLock();
  const { db, now } = change;
  const where = { id: first.run.id, agentId: first.agent.id };
  if (answer.usage) await bookAssessment(change, first, answer.usage);
  const loaded = await loadCandidate(change, where);
  if (loaded?.run.status !== 'running') return { ending: reportOfStop(LOST) };
  const asked = {
    ...loaded,
    route: { ...loaded.route, adapterType: first.adapterType, adapterConfig: first.adapterConfig },
  };

  // Ranked again, since an issue may have been closed or taken while the assessor thought.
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
    change.record({
      action: 'assessment.overridden',
      entityType: 'heartbeat_run',
      entityId: where.id,
      agentId: where.agentId,
      runId: where.id,
      details: { decision: ruling.decision, overrideReason: ruling.overrideReason, issueId },
    });
  }
  return { plan: await replan(change, first, chosen, worker) };
}

/** Does for the chosen issue what the claim would have done, had it been known then. */
async function replan(
  change: Change,
  first: RunPlan,
  { candidate, columns }: Assessed,
  worker: WorkerIdentity,
): Promise<RunPlan> {
  const { run, openRuns, workspaceIssueId } = candidate;
  for (const open of openRuns) if (open.taskKey === run.taskKey) await closeOpenRun(change, open.id);
  const { session, note, holderId } = await chooseSession(change, candidate, worker);
  if (note) noteOnTimeline(change, run.id, note);
  if (holderId) noteOnTimeline(change, run.id, "Starting a fresh session: another worker has the old one's files.");
  const plan = { ...(await buildPlan(change, candidate, { token: first.context.apiKey, session })), run: first.run };
  const told = { sessionIdBefore: session?.displayId, contextSnapshot: toJson(contextSnapshot(plan)) };
  await change.db.run.update({ where: { id: run.id }, data: { ...columns, ...told, workspaceIssueId } });
  return plan;
}

async function choose(
  { db }: Change,
  candidate: Candidate,
  queue: QueueEntry[],
  issueId: string,
  assessment: Assessment,
): Promise<Assessed> {
  const issue = await db.issue.findUniqueOrThrow({ where: { id: issueId } });
  const task = { issueId, taskKey: issueId };
  return {
    candidate: {
      ...candidate,
      issue,
      run: { ...candidate.run, ...task },
      workspaceIssueId: workspaceIssueIdOf(candidate.route, issue),
    },
    columns: { ...task, assessment, queueSnapshot: explainChoice(queue, issueId) },
  };
}

async function skip({ db }: Change, id: string, queue: QueueEntry[], assessment: Assessment): Promise<Ending> {
  await db.run.updateMany({ where: { id }, data: { assessment, queueSnapshot: explainChoice(queue, null) } });
  return { outcome: 'succeeded', isSkipped: true, summary: assessment.reason ?? 'Nothing was worth a run.' };
}
