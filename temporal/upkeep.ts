import { type Client, ScheduleAlreadyRunning } from '@temporalio/client';
import { TASK_QUEUE } from '../core/workflow-contract.ts';
import type { upkeepWorkflow } from '../workflows/upkeep.ts';
import { withDeadline } from './client.ts';

const UPKEEP_ID = 'systole-upkeep';

/**
 * Makes the schedule if it is missing, and leaves an operator's changes to it alone. Being refused is the cheapest way
 * to ask: describing a schedule would query its workflow.
 */
export async function scheduleUpkeep(client: Client): Promise<void> {
  await withDeadline(client, () =>
    client.schedule.create<typeof upkeepWorkflow>({
      scheduleId: UPKEEP_ID,
      spec: { intervals: [{ every: '1 hour' }] },
      action: {
        type: 'startWorkflow',
        workflowType: 'upkeepWorkflow',
        workflowId: UPKEEP_ID,
        taskQueue: TASK_QUEUE,
        staticSummary: 'Prune old logs, skipped beats and stream events',
        // A pass that is stuck would have every later one skipped.
        workflowExecutionTimeout: '6 hours',
      },
      // A machine that was off on the hour makes up for one pass when it starts.
      policies: { overlap: 'SKIP', catchupWindow: '1 hour' },
    }),
  ).catch((error) => {
    if (!(error instanceof ScheduleAlreadyRunning)) throw error;
  });
}
