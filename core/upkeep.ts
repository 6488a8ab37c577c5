/** What the upkeep workflow prunes, in order. */
export const CLEANUP_TASKS = ['streamEvents', 'skippedBeats', 'deadWorkers', 'oldLogs', 'strayLogs'] as const;
export type CleanupTask = (typeof CLEANUP_TASKS)[number];

export interface PrunedBatch {
  removed: number;
  /** Where the next batch begins. The last batch has none. */
  cursor?: string;
}
