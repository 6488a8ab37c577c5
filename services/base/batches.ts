// Bulk work is done in batches, so that no transaction grows with the data.

import { randomUUID } from 'node:crypto';
import type { BatchJob } from '../../core/workflow-contract.ts';
import type { Change } from './change.ts';

export const BATCH_SIZE = 20;

/** Does one batch of `job`, and returns the job that remains, if any. It must be safe to repeat. */
export type Batch = (change: Change, job: BatchJob) => Promise<BatchJob | undefined>;

/** Does the first batch now. A Temporal workflow does the others, and survives a crash. */
export async function inBatches(change: Change, job: BatchJob, batch: Batch): Promise<void> {
  const remaining = change.hasCompanyLock ? await batch(change, job) : job;
  if (!remaining) return;
  change.send({ kind: 'batch', id: randomUUID(), companyId: change.companyId, job: remaining });
  if (!change.hasCompanyLock) change.afterCommit.push((wider) => batch(wider, job));
}
