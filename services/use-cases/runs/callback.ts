// Runs whose work continues in an HTTP service after the service has answered the request.

import { runIdOf } from '../../../core/actor.ts';
import type { Completion, Usage } from '../../../core/contracts/runs.ts';
import { NO_AMOUNTS, priceUsage } from '../../../core/costs/usage.ts';
import { conflict, Refusal } from '../../../core/errors.ts';
import { asJsonObject } from '../../../core/json.ts';
import type { Masker } from '../../../core/masking.ts';
import type { LogSummary } from '../../../core/runs/log.ts';
import type { RunReport } from '../../../core/runs/report.ts';
import type { RunErrorCode, RunOutcome } from '../../../core/vocabulary.ts';
import type { Run } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';
import { toJson } from '../../base/query-arguments.ts';
import { bookExcess } from '../../records/costs/book.ts';
import { issuePaidBy } from '../../records/costs/issue-costs.ts';
import { takesLateCost } from '../../records/costs/late.ts';
import { getRun, isAwaitingCallback, isOpen, reportOfStop, stopRequestOf } from '../../records/runs/state.ts';
import { announceStatus, recordRun } from '../../records/runs/timeline.ts';
import { enforceLimitsAfter } from '../costs/enforce.ts';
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

/** Handles the service's callback. Only the first call has an effect. After the run has closed, it changes no outcome. */
export async function completeRun(change: Change, runId: string, given: Completion, masker: Masker): Promise<void> {
  const { db, now } = change;
  const before = await getRun(db, runId);
  if (before.completion) return;
  const completion = masker.fields(given, MAX_TEXT_LENGTH) as Completion;
  const usage = usageOf(change, completion);
  if (!isOpen(before, now) && !(usage && takesLateCost(before, now))) throw notOpen(change, before);

  // The end of the run removes its locks.
  const paying = { ...before, issueId: await issuePaidBy(db, before) };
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
  if (!usage) return;
  await bookExcess(change, paying, usage);
  await enforceLimitsAfter(change, { ...usage, ...paying, runId });
}

function notOpen({ actor }: Change, { id, status }: Run): Refusal {
  if (runIdOf(actor) !== id)
    return conflict('run_not_open', `The run is ${status}, and only an open run can be completed.`);
  const message = 'This token ended with its run. For a day it can still report a cost, and nothing else.';
  return new Refusal('unauthenticated', 'unauthenticated', message);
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
