import { ApplicationFailure, Context } from '@temporalio/activity';
import type { HeartbeatOrder, HeartbeatResult } from '../../core/workflow-contract.ts';
import { isClaimed } from '../../services/use-cases/run-end/lost.ts';
import { claimRun } from '../../services/use-cases/runs/claim.ts';
import type { Runner } from '../worker/runner.ts';
import { perform } from './perform.ts';

/** How often the activity tells Temporal that it is alive. */
const TEMPORAL_HEARTBEAT_MS = 1000;
const RETRY_MS = { whenFull: 100, whenRefusing: 1000 };

/**
 * Claims the given run, executes it, and stores how it ended. A second copy finds the run claimed, and starts nothing.
 * Cancelling the activity does not stop a claimed run: every stop goes through PostgreSQL.
 *
 * Temporal repeats an attempt whose worker fell silent, and records only the last attempt. So a later attempt waits
 * for the run's end, and the history shows one activity however often the worker restarts.
 */
export async function heartbeat(runner: Runner, order: HeartbeatOrder): Promise<HeartbeatResult> {
  const activity = Context.current();
  const isRepeat = activity.info.attempt > 1;
  const timer = setInterval(() => activity.heartbeat(), TEMPORAL_HEARTBEAT_MS);
  try {
    const adopted = runner.maybeAttend(order.runId);
    if (!adopted && isRepeat && (await isClaimed(runner.services, order.runId)))
      throw ApplicationFailure.create({ message: 'The run is still going on.', category: 'BENIGN' });
    const result = await (adopted ?? claimAndPerform(runner, order, activity.cancellationSignal)).catch((error) => {
      // The workflow reads PostgreSQL before it tries again.
      throw ApplicationFailure.fromError(error, { nonRetryable: true });
    });
    return isRepeat && result.kind === 'ended' ? { ...result, needsSync: true } : result;
  } finally {
    clearInterval(timer);
  }
}

async function claimAndPerform(
  runner: Runner,
  order: HeartbeatOrder,
  activityCancelled: AbortSignal,
): Promise<HeartbeatResult> {
  const { runId } = order;
  const { services, identity, keptRuns } = runner;
  if (runner.isExecuting(runId)) return { kind: 'elsewhere' };
  // A poll cannot be cancelled, so one that began before the last slot was taken can still bring a run. It goes back.
  if (runner.isRefusing || runner.isFull) {
    const retryAtMs = Date.now() + (runner.isRefusing ? RETRY_MS.whenRefusing : RETRY_MS.whenFull);
    return { kind: 'held', runId, scope: 'agent', reason: 'worker', retryAtMs };
  }
  return runner.execute(runId, async (abortSignal) => {
    try {
      // The claim is saved before it commits, so that no moment is left in which a kill would lose the run.
      const claim = await claimRun(services, order, identity, (claimed) => runner.saveClaim(claimed));
      return claim.kind === 'claimed' ? await perform(runner, claim, abortSignal, activityCancelled) : claim;
    } finally {
      keptRuns.remove(runId);
    }
  });
}
