import { SYSTEM } from '../../core/actor.ts';
import { priceUsage } from '../../core/costs/usage.ts';
import { runEndTally } from '../../core/counters.ts';
import { found } from '../../core/errors.ts';
import { asJsonObject } from '../../core/json.ts';
import type { LogSummary } from '../../core/runs/log.ts';
import type { RunReport } from '../../core/runs/report.ts';
import type { RunOutcome } from '../../core/vocabulary.ts';
import { type Run, sql, type WakeStatus } from '../../prisma/client.ts';
import { bookRunUsage } from '../costs/book.ts';
import { NO_HOLD } from '../guards/release.ts';
import { releaseLocks } from '../issues/locks.ts';
import { judgeLiveness } from '../planning/liveness.ts';
import { settleSession } from '../sessions/save.ts';
import type { Change } from '../store/change.ts';
import { updateRow } from '../store/rows.ts';
import { followUp, makeRoom, settleAgent } from './aftermath.ts';
import { reportOfStop, stopRequestOf } from './stop.ts';
import { announceRun } from './timeline.ts';

/** `isSkipped` when an assessment found nothing worth a full run. */
export type Ending = RunReport & { isSkipped?: boolean };

const ENDINGS: Record<RunOutcome, { action: string; wakeStatus: WakeStatus }> = {
  succeeded: { action: 'heartbeat.finished', wakeStatus: 'completed' },
  failed: { action: 'heartbeat.failed', wakeStatus: 'failed' },
  timed_out: { action: 'heartbeat.failed', wakeStatus: 'failed' },
  cancelled: { action: 'heartbeat.cancelled', wakeStatus: 'cancelled' },
};

/**
 * The one ending of every run, queued or running, whatever the outcome. A run that has ended already is left as it
 * is, so a late or repeated report writes over nothing.
 */
export async function finishRun(change: Change, runId: string, given: Ending, log?: LogSummary): Promise<Run> {
  const include = {
    agent: { include: { company: { select: { maxConcurrentRuns: true } } } },
    wakes: { select: { id: true } },
    lockedIssues: { select: { id: true } },
  } as const;
  const { agent, wakes, lockedIssues, ...before } = found(
    await change.db.run.findUnique({ where: { id: runId }, include }),
    'run',
    runId,
  );
  // A worker knows only the first reason that a run was stopped for, and a cancel overrules a pause.
  const stop = stopRequestOf(before);
  const report: Ending = stop && given.outcome === 'cancelled' ? { ...given, ...reportOfStop(stop) } : given;
  const usage = report.usage && priceUsage(report.usage, change.services.settings.prices);
  if (before.finishedAt) {
    // Money that was spent is booked even when the run has been given up as lost.
    if (usage && before.errorCode === 'control_plane_restart') await bookRunUsage(change, before, 'run', usage);
    return before;
  }

  // A run with no task of its own that is cut short leaves half-done the issue that it had checked out.
  const isCutShort = report.outcome === 'timed_out' || report.errorCode === 'control_plane_restart';
  if (isCutShort) before.issueId ??= lockedIssues[0]?.id ?? null;
  const hadStarted = before.status === 'running';
  const liveness = report.handOff ? undefined : await judgeLiveness(change, before, report);
  const summary = asJsonObject(before.completion).summary ?? report.summary;
  const run = updateRow(change, 'heartbeat_runs', before, {
    ...NO_HOLD,
    ...log,
    ...liveness,
    issueId: before.issueId,
    status: report.outcome,
    finishedAt: change.now,
    openUntil: report.handOff && !before.completion ? new Date(report.handOff.openUntilMs) : null,
    wakeIds: wakes.map((wake) => wake.id),
    exitCode: report.exitCode,
    signal: report.signal,
    error: report.error,
    errorCode: report.errorCode,
    usageJson: usage,
    resultJson: {
      ...asJsonObject(before.resultJson),
      ...report.rawResult,
      summary,
      stopReason: stopReasonOf(report),
    },
    sessionIdAfter: report.session === null ? null : report.session?.displayId,
  });
  settleWakes(change, run, report.outcome);
  announceEnd(change, run, report.outcome);

  if (hadStarted) {
    if (lockedIssues.length > 0 && !run.openUntil) await releaseLocks(change, run.id);
    await settleSession(change, run, report);
    await settleAgent(change, agent, run, report);
    // After the status, so that a budget which this spends finds the run ended and the agent idle.
    if (usage) await bookRunUsage(change, run, 'run', usage);
    await followUp(change, agent, run, report);
  }
  await makeRoom(change, before, run, agent.company.maxConcurrentRuns);
  return run;
}

function stopReasonOf({ isSkipped, errorCode }: Ending): string {
  return isSkipped ? 'skipped' : (errorCode ?? 'completed');
}

/** A merged wake stays `coalesced` unless something went wrong, which its receipt must then say. */
function settleWakes(change: Change, run: Run, outcome: RunOutcome): void {
  change.write(sql`
    UPDATE agent_wakeup_requests
    SET finished_at = ${change.now}::timestamptz, error = ${run.error},
        status = CASE WHEN status = 'coalesced' AND ${outcome === 'succeeded'}::boolean THEN status
                      ELSE ${ENDINGS[outcome].wakeStatus}::wake_status END
    WHERE run_id = ${run.id}::uuid`);
}

function announceEnd(change: Change, run: Run, outcome: RunOutcome): void {
  const { id, agentId, error, errorCode } = run;
  if (error)
    change.addToTimeline(id, {
      eventType: 'error',
      stream: 'system',
      level: 'error',
      message: error,
      payload: { errorCode },
    });
  announceRun(change, run, 'finished');
  change.count(runEndTally(outcome));
  const details = { status: outcome, errorCode };
  change.record({
    actor: SYSTEM,
    action: ENDINGS[outcome].action,
    entityType: 'heartbeat_run',
    entityId: id,
    agentId,
    runId: id,
    details,
  });
}
