/** What upkeep prunes, in the order in which it does. */
export const CHORES = ['streamEvents', 'skippedBeats', 'deadWorkers', 'oldLogs', 'strayLogs'] as const;
export type Chore = (typeof CHORES)[number];

export interface PrunedBatch {
  removed: number;
  /** Where the next batch begins. The last batch has none. */
  cursor?: string;
}
