import { continueAsNew, isCancellation, log, proxyLocalActivities } from '@temporalio/workflow';
import type { Activities } from '../activities/types.ts';
import { messageOf } from '../core/text.ts';
import { CLEANUP_TASKS, type CleanupTask, type PrunedBatch } from '../core/upkeep.ts';

const BATCHES_PER_HISTORY = 500;

// It is a local activity, because heartbeats may hold every ordinary slot for hours.
const { prune } = proxyLocalActivities<Activities>({
  startToCloseTimeout: '5 minutes',
  retry: { maximumAttempts: 2 },
});

export type Removed = Partial<Record<CleanupTask, number>>;

/** Deletes what retention no longer keeps, in small batches. The next pass finds anything that this one misses. */
export async function upkeepWorkflow(
  tasks: CleanupTask[] = [...CLEANUP_TASKS],
  cursor = '',
  removed: Removed = {},
): Promise<Removed> {
  for (let batches = 0; tasks[0]; batches++) {
    if (batches === BATCHES_PER_HISTORY) await continueAsNew<typeof upkeepWorkflow>(tasks, cursor, removed);
    const [task] = tasks;
    const batch = await pruneOrGiveUp(task, cursor);
    removed[task] = (removed[task] ?? 0) + batch.removed;
    cursor = batch.cursor ?? '';
    if (batch.cursor === undefined) tasks.shift();
  }
  return removed;
}

/** A log store that is down must not keep the other tasks from being done. */
async function pruneOrGiveUp(task: CleanupTask, cursor: string): Promise<PrunedBatch> {
  try {
    return await prune.executeWithOptions({ summary: `Prune ${task}` }, [task, cursor]);
  } catch (error) {
    if (isCancellation(error)) throw error;
    log.warn('A cleanup task failed; the next pass tries again', { task, error: messageOf(error) });
    return { removed: 0 };
  }
}
