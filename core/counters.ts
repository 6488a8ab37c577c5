// The counters behind the metrics. Each grows in the transaction that it describes. So every process reports the
// same figures, a scrape reads no history, and a restart or pruning loses no count.
import { SECOND_MS } from './time.ts';
import type { RunOutcome, WakeSource } from './vocabulary.ts';

export interface Tally {
  name: 'wakes' | 'run_starts' | 'run_ends';
  label: string;
  /** Added to the counter's sum. */
  amount?: number;
}

export const WAKE_FATES = ['queued', 'coalesced', 'skipped'] as const;

export const START_DELAY_BOUNDS_SEC = [0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 300, 1800, 7200, Infinity];

/** `status` is the one that the wake was stored with. */
export function wakeTally({ source, status }: { source: WakeSource; status: string }): Tally {
  return { name: 'wakes', label: `${source} ${status}` };
}

export function runStartTally(queuedAt: Date, startedAt: Date): Tally {
  // The two times may come from two hosts' clocks.
  const delaySec = Math.max(0, startedAt.getTime() - queuedAt.getTime()) / SECOND_MS;
  const bound = START_DELAY_BOUNDS_SEC.find((bound) => delaySec <= bound);
  return { name: 'run_starts', label: String(bound), amount: delaySec };
}

export function runEndTally(outcome: RunOutcome): Tally {
  return { name: 'run_ends', label: outcome };
}
