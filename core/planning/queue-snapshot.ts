import type { QueueEntry } from '../contracts/planning.ts';

export const ENTRIES_IN_LEDGER = 50;

/** The queue for the ledger. Each issue that was not chosen gets the reason. */
export function explainChoice(queue: QueueEntry[], chosenId: string | null): QueueEntry[] {
  const chosen = queue.find((entry) => entry.issueId === chosenId);
  const why = (entry: QueueEntry): string => {
    if (!chosen) return 'The beat was skipped.';
    if (queue.indexOf(entry) < queue.indexOf(chosen)) return `The assessor preferred ${chosen.identifier}.`;
    return entry.score < chosen.score
      ? `${chosen.identifier} scored higher.`
      : `${chosen.identifier} scored the same and is older.`;
  };
  return queue
    .slice(0, ENTRIES_IN_LEDGER)
    .map((entry) => (entry === chosen ? entry : { ...entry, passedOverReason: entry.passedOverReason ?? why(entry) }));
}
