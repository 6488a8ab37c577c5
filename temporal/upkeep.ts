import { type Client, ScheduleAlreadyRunning } from '@temporalio/client';
import { TASK_QUEUE } from '../core/workflow-contract.ts';
import type { upkeepWorkflow } from '../workflows/upkeep.ts';
import { withDeadline } from './client.ts';

const UPKEEP_ID = 'systole-upkeep';

/**
 * Creates the schedule if it is missing, and keeps an operator's changes to it. Trying to create it is cheaper than
 * describing it, which would query its workflow.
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
        // A stuck execution would cause every later one to be skipped.
        workflowExecutionTimeout: '6 hours',
      },
      // A machine that was off at the scheduled time runs one missed execution when it starts.
      policies: { overlap: 'SKIP', catchupWindow: '1 hour' },
    }),
  ).catch((error) => {
    if (!(error instanceof ScheduleAlreadyRunning)) throw error;
  });
}
