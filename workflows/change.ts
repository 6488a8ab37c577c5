import {
  condition,
  continueAsNew,
  defineSignal,
  isCancellation,
  log,
  proxyActivities,
  proxyLocalActivities,
  setCurrentDetails,
  setHandler,
  workflowInfo,
} from '@temporalio/workflow';
import type { Activities } from '../activities/types.ts';
import { messageOf } from '../core/text.ts';
import type { ChangeRef, ChangeStep } from '../core/workflow-contract.ts';
import { CHANGE_ATTEMPTS, REFRESH_SIGNAL } from '../core/workflow-contract.ts';

const MAX_HISTORY_EVENTS = 500;
const PAUSE_AFTER_FAILURE_MS = 2000;

const { planChange } = proxyLocalActivities<Activities>({
  startToCloseTimeout: '1 minute',
  retry: { initialInterval: '1s', maximumInterval: '15s' },
  localRetryThreshold: '2s',
});

/**
 * Takes one issue's change through its check, its review and its merge. PostgreSQL has the state, and a signal says
 * that it has changed. So every step is safe to repeat, and a lost workflow can simply be started again.
 */
export async function changeWorkflow(ref: ChangeRef): Promise<void> {
  let hasChanged = false;
  setHandler(defineSignal(REFRESH_SIGNAL), () => {
    hasChanged = true;
  });
  while (workflowInfo().historyLength < MAX_HISTORY_EVENTS) {
    hasChanged = false;
    const step = await planChange(ref);
    if (step.kind === 'end') {
      if (hasChanged) continue;
      return;
    }
    setCurrentDetails(step.summary);
    const pauseMs = step.kind === 'wait' ? step.forMs : await perform(ref, step);
    if (pauseMs === null) await condition(() => hasChanged);
    else if (pauseMs > 0) await condition(() => hasChanged, pauseMs);
  }
  await continueAsNew<typeof changeWorkflow>(ref);
}

/** Returns how long to pause before the next step. */
async function perform(
  ref: ChangeRef,
  { kind, taskQueue, summary }: Extract<ChangeStep, { taskQueue: string }>,
): Promise<number> {
  const activities = proxyActivities<Activities>({
    taskQueue,
    summary,
    // Each command has a time limit of its own.
    startToCloseTimeout: '7 days',
    heartbeatTimeout: '12s',
    // The queue may have no worker, and the next plan may name another.
    scheduleToStartTimeout: '1 minute',
    retry: { initialInterval: '1s', maximumAttempts: CHANGE_ATTEMPTS },
  });
  try {
    return await activities[`${kind}Change`](ref);
  } catch (error) {
    if (isCancellation(error)) throw error;
    log.debug('A step did not finish, so the workflow plans again', { cause: messageOf(error) });
    return PAUSE_AFTER_FAILURE_MS;
  }
}
