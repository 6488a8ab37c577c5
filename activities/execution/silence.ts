import { startTimer } from '../adapters/deadline.ts';

export interface SilenceWatch {
  limitMs: number;
  lastPrintedAtMs(): number;
  /** Costs a query, so it is asked only once the output has been silent for the whole limit. Must not reject. */
  lastApiCallAtMs(): Promise<number | null>;
  onSilence(): void;
}

/** Returns the function that ends the watch. */
export function watchSilence(watch: SilenceWatch): () => void {
  let isWatching = true;
  let clearTimer = startTimer(watch.limitMs, check);

  async function check(): Promise<void> {
    const leftAfter = (signAtMs: number): number => signAtMs + watch.limitMs - Date.now();
    const calledAtMs = leftAfter(watch.lastPrintedAtMs()) > 0 ? null : await watch.lastApiCallAtMs();
    if (!isWatching) return;
    const leftMs = leftAfter(Math.max(watch.lastPrintedAtMs(), calledAtMs ?? 0));
    if (leftMs > 0) clearTimer = startTimer(leftMs, check);
    else watch.onSilence();
  }

  return () => {
    isWatching = false;
    clearTimer();
  };
}
