// Runs whose work continues in an HTTP service after the service has answered the request.

import type { Completion, Usage } from '../../../core/contracts/runs.ts';
import { NO_AMOUNTS, priceUsage } from '../../../core/costs/usage.ts';
import { conflict } from '../../../core/errors.ts';
import { asJsonObject } from '../../../core/json.ts';
import type { Masker } from '../../../core/masking.ts';
import type { LogSummary } from '../../../core/runs/log.ts';
import type { RunReport } from '../../../core/runs/report.ts';
import type { RunErrorCode, RunOutcome } from '../../../core/vocabulary.ts';
import type { Change } from '../../base/change.ts';
import { toJson } from '../../base/query-arguments.ts';
import { bookExcess } from '../../records/costs/book.ts';
import { getRun, isAwaitingCallback, isOpen, reportOfStop, stopRequestOf } from '../../records/runs/state.ts';
import { announceStatus, recordRun } from '../../records/runs/timeline.ts';
import { enforceLimits } from '../costs/book.ts';
import type { RunResult } from '../run-end/finish.ts';
import { finishRun } from '../run-end/finish.ts';
import { closeOpenRun } from '../run-end/stop.ts';

const MAX_TEXT_LENGTH = 8000;

const ERROR_CODE_OF: Record<RunOutcome, RunErrorCode | undefined> = {
  succeeded: undefined,
  failed: 'http_error',
  cancelled: 'cancelled',
  timed_out: 'timeout',
};

/** Handles a 2xx answer of the service. Its callback, or a stop request, may have arrived first. */
export async function handOff(
  change: Change,
  runId: string,
  report: RunReport & Required<Pick<RunReport, 'handOff'>>,
  log: LogSummary,
): Promise<RunResult> {
  const run = await getRun(change.db, runId);
  if (run.finishedAt || isAwaitingCallback(run)) return run;
  const { awaitCallback, openUntilMs } = report.handOff;
  const stop = stopRequestOf(run);
  if (awaitCallback && run.completion)
    return finishRun(change, runId, reportOfCompletion(run.completion as unknown as Completion), log);
  if (stop) return finishRun(change, runId, reportOfStop(stop), log);
  if (!awaitCallback) return finishRun(change, runId, report, log);
  announceStatus(change, run, { message: 'Waiting for the callback', color: 'blue' }, 'lifecycle');
  return change.db.run.update({
    where: { id: runId },
    data: {
      ...log,
      openUntil: new Date(openUntilMs),
      workerBootId: null,
      lastApiCallAt: run.lastApiCallAt && change.now,
      resultJson: toJson(report.rawResult),
    },
  });
}

/** Handles the service's callback. Only the first call has an effect. */
export async function completeRun(change: Change, runId: string, given: Completion, masker: Masker): Promise<void> {
  const { db, now } = change;
  const before = await getRun(db, runId);
  if (before.completion) return;
  if (!isOpen(before, now))
    throw conflict('run_not_open', `The run is ${before.status}, and only an open run can be completed.`);

  const completion = masker.fields(given, MAX_TEXT_LENGTH) as Completion;
  const usage = usageOf(change, completion);
  const { status, summary, error, externalRunId } = completion;
  const resultJson = { ...asJsonObject(before.resultJson), summary, reportedStatus: status, reportedError: error };
  await db.run.updateMany({
    where: { id: runId },
    data: { completion: toJson(completion), usageJson: toJson(usage), externalRunId, resultJson: toJson(resultJson) },
  });
  recordRun(change, before, { action: 'heartbeat.completed', details: { status } });

  if (isAwaitingCallback(before)) {
    await finishRun(change, runId, reportOfCompletion(completion));
    change.refreshWorkflow({ id: before.agentId });
  } else if (before.finishedAt) await closeOpenRun(change, runId);
  if (usage) await enforceLimits(change, await bookExcess(change, before, usage));
}

function reportOfCompletion({ status, summary, error }: Completion): RunReport {
  const errorCode = ERROR_CODE_OF[status];
  return {
    outcome: status,
    summary: summary ?? undefined,
    errorCode,
    error: errorCode && (error || `The service reported the run as ${status}.`),
  };
}

function usageOf({ services }: Change, { usage, costUsd }: Completion): Usage | undefined {
  if (!usage && typeof costUsd !== 'number') return undefined;
  const { costMicros: _, ...noTokens } = NO_AMOUNTS;
  const report = {
    ...noTokens,
    ...usage,
    provider: usage?.provider ?? 'unknown',
    model: usage?.model ?? null,
    costUsd,
  };
  return priceUsage(report, services.settings.prices);
}
