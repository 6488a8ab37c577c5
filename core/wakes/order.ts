import { MINUTE_MS } from '../time.ts';
import type { WakeSource } from '../vocabulary.ts';

export const WAKE_SIGNALS = ['on_demand', 'assignment', 'automation'] as const;
export type WakeSignal = (typeof WAKE_SIGNALS)[number];

/** A lower rank goes first. */
export const RANK_OF_SOURCE: Record<WakeSource, number> = { on_demand: 0, assignment: 1, automation: 2, timer: 2 };

export function signalOfRank(rank: number): WakeSignal {
  return WAKE_SIGNALS.find((signal) => RANK_OF_SOURCE[signal] === rank) ?? 'automation';
}

/** A run that has waited this long goes before all ranks, so that no run waits for ever. */
export const MAX_WAIT_BY_RANK_MS = 15 * MINUTE_MS;

export interface QueuedRun {
  runId: string;
  rank: number;
  queuedAtMs: number;
}

export function inOrder<Run extends QueuedRun>(runs: readonly Run[], nowMs: number): Run[] {
  const rankOf = (run: Run): number => (nowMs - run.queuedAtMs >= MAX_WAIT_BY_RANK_MS ? -1 : run.rank);
  return [...runs].sort((a, b) => rankOf(a) - rankOf(b) || a.queuedAtMs - b.queuedAtMs || (a.runId < b.runId ? -1 : 1));
}
