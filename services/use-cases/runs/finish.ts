import { SYSTEM } from '../../../core/actor.ts';
import { priceUsage } from '../../../core/costs/usage.ts';
import { runEndTally } from '../../../core/counters.ts';
import { found } from '../../../core/errors.ts';
import { asJsonObject } from '../../../core/json.ts';
import type { LogSummary } from '../../../core/runs/log.ts';
import type { RunReport } from '../../../core/runs/report.ts';
import type { RunOutcome } from '../../../core/vocabulary.ts';
import { type Agent, type Run, sql, type WakeStatus } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';
import { read, row, value } from '../../base/reads.ts';
import { updateRow } from '../../base/writes.ts';
import { bookRunUsage } from '../../records/costs/book.ts';
import { releaseLocks } from '../../records/issues/locks.ts';
import { announceRun } from '../../records/runs/timeline.ts';
import { settleSession } from '../../records/sessions/save.ts';
import { NO_HOLD } from '../../scheduling/release.ts';
import { followUp, releaseWaitingRuns, settleAgent } from './after-run.ts';
import { judgeLiveness } from './liveness.ts';
import { reportOfStop, stopRequestOf } from './stop.ts';

/** `isSkipped` when an assessment found nothing worth a full run. */
export type Ending = RunReport & { isSkipped?: boolean };

interface Circumstances {
  before: Run;
  agent: Agent;
  wakeIds: string[];
  /** One of the issues that the run has checked out. */
  lockedIssueId: string | null;
  maxConcurrentRuns: number | null;
}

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
  const { before, agent, wakeIds, lockedIssueId, maxConcurrentRuns } = await loadEnding(change, runId);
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
  if (isCutShort) before.issueId ??= lockedIssueId;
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
    wakeIds,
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
    if (lockedIssueId && !run.openUntil) await releaseLocks(change, run.id);
    await settleSession(change, run, report);
    await settleAgent(change, agent, run, report);
    // After the status, so that a budget which this spends finds the run ended and the agent idle.
    if (usage) await bookRunUsage(change, run, 'run', usage);
    await followUp(change, agent, run, report);
  }
  await releaseWaitingRuns(change, before, run, maxConcurrentRuns);
  return run;
}

async function loadEnding({ db, companyId }: Change, runId: string): Promise<Circumstances> {
  const { run, agent, ...rest } = await read(db, {
    run: row('heartbeat_runs', sql`id = ${runId}`),
    agent: row('agents', sql`id = (SELECT agent_id FROM heartbeat_runs WHERE id = ${runId})`),
    wakeIds: value<string[]>(
      sql`ARRAY(SELECT id FROM agent_wakeup_requests WHERE run_id = ${runId} ORDER BY position)`,
    ),
    lockedIssueId: value<string | null>(sql`SELECT id FROM issues WHERE checkout_run_id = ${runId} LIMIT 1`),
    maxConcurrentRuns: value<number | null>(sql`SELECT max_concurrent_runs FROM companies WHERE id = ${companyId}`),
  });
  return { ...rest, before: found(run, 'run', runId), agent: found(agent, 'run', runId) };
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
