/** What upkeep prunes, in the order in which it does. */
export const CLEANUP_TASKS = ['streamEvents', 'skippedBeats', 'deadWorkers', 'oldLogs', 'strayLogs'] as const;
export type CleanupTask = (typeof CLEANUP_TASKS)[number];

export interface PrunedBatch {
  removed: number;
  /** Where the next batch begins. The last batch has none. */
  cursor?: string;
}
