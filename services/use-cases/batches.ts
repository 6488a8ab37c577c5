import { SYSTEM } from '../../core/actor.ts';
import type { BatchJob } from '../../core/workflow-contract.ts';
import type { Batch } from '../base/batches.ts';
import { changeCompany } from '../base/change.ts';
import type { Services } from '../base/services.ts';
import { cancelQueuedRuns } from './agents/lifecycle.ts';
import { pauseForBudget, resumeAfterRaise } from './costs/budgets.ts';
import { stopRunsOverBudget } from './costs/work-budgets.ts';
import { wakeUnblockedIssues } from './issues/wakes.ts';
import { deliverDeferredWakes } from './wakes/requeue.ts';

const BATCHES: Record<BatchJob['name'], Batch> = {
  deliverDeferredWakes,
  cancelQueuedRuns,
  pauseForBudget,
  resumeAfterRaise,
  stopRunsOverBudget,
  wakeUnblockedIssues,
};

/** Does the next batch of a job in its own transaction, and returns the job that remains. */
export async function runBatch(services: Services, companyId: string, job: BatchJob): Promise<BatchJob | null> {
  return (await changeCompany(services, SYSTEM, companyId, (change) => BATCHES[job.name](change, job))) ?? null;
}
