import { SYSTEM } from '../../../core/actor.ts';
import { priceUsage } from '../../../core/costs/usage.ts';
import { runEndTally } from '../../../core/counters.ts';
import { asJsonObject } from '../../../core/json.ts';
import type { LogSummary } from '../../../core/runs/log.ts';
import type { RunReport } from '../../../core/runs/report.ts';
import { temporaryCauseOf } from '../../../core/runs/retries.ts';
import type { RunOutcome } from '../../../core/vocabulary.ts';
import type { QueuedRun } from '../../../core/wakes/order.ts';
import type { Prisma, Run } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';
import { isRunnable } from '../../records/agents/status.ts';
import { releaseLocks } from '../../records/issues/locks.ts';
import type { EndedRun, EndingAgent, EndingRun } from '../../records/runs/end.ts';
import { markEnded, readBeforeEnd } from '../../records/runs/end.ts';
import { reportOfStop, stopRequestOf } from '../../records/runs/state.ts';
import { announceRun, recordRun } from '../../records/runs/timeline.ts';
import { settleSession } from '../../records/sessions/save.ts';
import { leaveFolder } from '../changes/runs.ts';
import { deliverIfRoom } from '../wakes/requeue.ts';
import { afterRun, continuesAfterMaxTurns, releaseWaitingRuns } from './after-run.ts';
import { judgeLiveness } from './liveness.ts';

/** `isSkipped` is true when an assessment found nothing that is worth a full run. */
export type Ending = RunReport & { isSkipped?: boolean };

const ACTION_OF: Record<RunOutcome, string> = {
  succeeded: 'heartbeat.finished',
  failed: 'heartbeat.failed',
  timed_out: 'heartbeat.failed',
  cancelled: 'heartbeat.cancelled',
};

/**
 * Every run ends here, whether it was queued or running. A run that has already ended is not changed, so a late or
 * repeated report is harmless. The caller books the run's usage first.
 */
export async function finishRun(change: Change, runId: string, given: Ending, log?: LogSummary): Promise<RunResult> {
  const {
    agent: agentBefore,
    lockedIssueId,
    hasCompanyLimit,
    hasDeferredWakes,
    ...before
  } = await readBeforeEnd(change, runId);
  if (before.finishedAt) return before;
  // A worker knows only the first reason for a stop, and a later cancel replaces a pause.
  const stop = stopRequestOf(before);
  // The gateway's refusal can make a program fail before the stop for that budget reaches it.
  const isStopped =
    given.outcome === 'cancelled' || (given.outcome === 'failed' && stop?.errorCode === 'budget_blocked');
  const report: Ending = stop && isStopped ? { ...given, ...reportOfStop(stop) } : given;
  // An interrupted run with no issue of its own leaves unfinished the issue that it had checked out.
  const cause = temporaryCauseOf(report);
  if (cause || report.outcome === 'timed_out' || report.errorCode === 'control_plane_restart')
    before.issueId ??= lockedIssueId;

  const liveness = report.handOff ? undefined : await judgeLiveness(change, before, report);
  const run = { ...applyReport(before, report, change.now), ...liveness };
  const continues = await continuesAfterMaxTurns(change, agentBefore, run);
  // A temporary failure and a crash have their own waits, and are not the agent's fault.
  const agent = agentAfter(agentBefore, run, !cause && !continues && run.errorCode !== 'control_plane_restart');
  const usage = report.usage && priceUsage(report.usage, change.services.settings.prices);
  await markEnded(change, run, { report, usage, log, agent });
  announceEnd(change, run);

  if (run.startedAt) {
    if (lockedIssueId && !run.openUntil) await releaseLocks(change, run.id);
    await settleSession(change, run, report);
    await afterRun(change, { run, report, agent, agentBefore, continues });
  }
  await leaveFolder(change, run);
  await releaseWaitingRuns(change, run, hasCompanyLimit);
  if (hasDeferredWakes && isRunnable(agent)) await deliverIfRoom(change, agent.id);
  return run;
}

export type RunResult = Pick<Run, 'id' | 'agentId' | 'workerId' | 'status' | 'errorCode'> & {
  queuedMeanwhile?: QueuedRun[];
};

function applyReport(before: EndingRun, report: Ending, now: Date): EndedRun {
  const { outcome, errorCode = null, error = null, handOff, session } = report;
  const summary = asJsonObject(before.completion).summary ?? report.summary;
  const stopReason = report.isSkipped ? 'skipped' : (errorCode ?? 'completed');
  return {
    ...before,
    status: outcome,
    finishedAt: now,
    error,
    errorCode,
    openUntil: handOff && !before.completion ? new Date(handOff.openUntilMs) : null,
    resultJson: { ...asJsonObject(before.resultJson), ...report.rawResult, summary, stopReason } as Prisma.JsonObject,
    sessionIdAfter: session === undefined ? before.sessionIdAfter : (session?.displayId ?? null),
  };
}

function agentAfter(agent: EndingAgent, { status }: EndedRun, isOwnFault: boolean): EndingAgent {
  const hasFailed = status === 'failed' || status === 'timed_out';
  const statusIfRunnable = hasFailed ? 'error' : 'idle';
  return {
    ...agent,
    status: isRunnable(agent) ? statusIfRunnable : agent.status,
    failureStreak: status === 'succeeded' ? 0 : agent.failureStreak + Number(hasFailed && isOwnFault),
  };
}

function announceEnd(change: Change, run: EndedRun): void {
  const { id, status, error: message, errorCode } = run;
  if (message)
    change.addToTimeline(id, { eventType: 'error', stream: 'system', level: 'error', message, payload: { errorCode } });
  announceRun(change, run, 'finished');
  change.count(runEndTally(status));
  recordRun(change, run, { actor: SYSTEM, action: ACTION_OF[status], details: { status, errorCode } });
}
