/**
 * Returns a function that requests `work`. The first request starts it at once. All requests during the work or the
 * pause after it cause one more call. Slower work gets a longer pause.
 */
export function throttled(work: () => Promise<unknown>, minPauseMs: number): () => void {
  let isBusy = false;
  let isWanted = false;

  async function drain(): Promise<void> {
    isBusy = true;
    while (isWanted) {
      isWanted = false;
      const startMs = performance.now();
      await work().catch(reportError);
      const pauseMs = Math.min(Math.max(minPauseMs, 2 * (performance.now() - startMs)), 10 * minPauseMs);
      await new Promise((resolve) => setTimeout(resolve, pauseMs));
    }
    isBusy = false;
  }

  return () => {
    isWanted = true;
    if (!isBusy) void drain();
  };
}
