import { continueAsNew, isCancellation, log, proxyLocalActivities } from '@temporalio/workflow';
import type { Activities } from '../activities/types.ts';
import { messageOf } from '../core/text.ts';
import { CHORES, type Chore, type PrunedBatch } from '../core/upkeep.ts';

const BATCHES_PER_HISTORY = 500;

// Local, because heartbeats may hold every ordinary slot for hours.
const { prune } = proxyLocalActivities<Activities>({
  startToCloseTimeout: '5 minutes',
  retry: { maximumAttempts: 2 },
});

export type Removed = Partial<Record<Chore, number>>;

/** Prunes what retention no longer keeps, a small batch at a time. What it leaves undone, the next pass finds. */
export async function upkeepWorkflow(
  chores: Chore[] = [...CHORES],
  cursor = '',
  removed: Removed = {},
): Promise<Removed> {
  for (let batches = 0; chores[0]; batches++) {
    if (batches === BATCHES_PER_HISTORY) await continueAsNew<typeof upkeepWorkflow>(chores, cursor, removed);
    const [chore] = chores;
    const batch = await pruneOrGiveUp(chore, cursor);
    removed[chore] = (removed[chore] ?? 0) + batch.removed;
    cursor = batch.cursor ?? '';
    if (batch.cursor === undefined) chores.shift();
  }
  return removed;
}

/** A log store that is down must not keep the other chores from being done. */
async function pruneOrGiveUp(chore: Chore, cursor: string): Promise<PrunedBatch> {
  try {
    return await prune.executeWithOptions({ summary: `Prune ${chore}` }, [chore, cursor]);
  } catch (error) {
    if (isCancellation(error)) throw error;
    log.warn('A chore of upkeep failed; the next pass tries again', { chore, error: messageOf(error) });
    return { removed: 0 };
  }
}
