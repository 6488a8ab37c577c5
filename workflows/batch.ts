import { continueAsNew, proxyLocalActivities, workflowInfo } from '@temporalio/workflow';
import type { Activities } from '../activities/types.ts';
import type { BatchJob } from '../core/workflow-contract.ts';

// It is a local activity, because heartbeats may hold every ordinary slot for hours.
const { runBatch } = proxyLocalActivities<Activities>({
  startToCloseTimeout: '3 minutes',
  retry: { initialInterval: '1s', maximumInterval: '1 minute' },
  // A longer pause between attempts uses a timer, and so does not keep the workflow task open.
  localRetryThreshold: '2s',
});

/** Finishes bulk work that a change began, one short transaction at a time. */
export async function batchWorkflow(companyId: string, first: BatchJob): Promise<void> {
  for (let job: BatchJob | null = first; job; job = await runBatch(companyId, job)) {
    if (workflowInfo().continueAsNewSuggested) await continueAsNew<typeof batchWorkflow>(companyId, job);
  }
}
