import {
  condition,
  continueAsNew,
  defineSignal,
  proxyLocalActivities,
  setHandler,
  workflowInfo,
} from '@temporalio/workflow';
import type { Activities } from '../activities/types.ts';
import type { TaskRef } from '../core/workflow-contract.ts';
import { REFRESH_SIGNAL } from '../core/workflow-contract.ts';

const MAX_HISTORY_EVENTS = 500;
/** The worker's clock may be slightly behind Temporal's. This keeps that from causing a tight loop. */
const SHORTEST_WAIT_MS = 50;

// It is a local activity, because heartbeats may hold every ordinary slot for hours.
const { runTaskIfDue } = proxyLocalActivities<Activities>({
  startToCloseTimeout: '1 minute',
  retry: { initialInterval: '1s', maximumInterval: '15s' },
  localRetryThreshold: '2s',
});

/** Waits for one scheduled task. PostgreSQL has its time, and a signal says that the time has changed. */
export async function scheduledTaskWorkflow(task: TaskRef): Promise<void> {
  let hasChanged = false;
  setHandler(defineSignal(REFRESH_SIGNAL), () => {
    hasChanged = true;
  });
  while (workflowInfo().historyLength < MAX_HISTORY_EVENTS) {
    hasChanged = false;
    const dueAtMs = await runTaskIfDue(task);
    if (dueAtMs !== null) await condition(() => hasChanged, Math.max(SHORTEST_WAIT_MS, dueAtMs - Date.now()));
    else if (!hasChanged) return;
  }
  await continueAsNew<typeof scheduledTaskWorkflow>(task);
}
