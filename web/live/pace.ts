/**
 * Returns a function that requests `work`. The first request starts it at once. All requests during the work or the
 * pause after it cause one more call. Slower work gets a longer pause.
 */
export function paced(work: () => Promise<unknown>, minRestMs: number): () => void {
  let isBusy = false;
  let isWanted = false;

  async function drain(): Promise<void> {
    isBusy = true;
    while (isWanted) {
      isWanted = false;
      const startMs = performance.now();
      await work().catch(reportError);
      const restMs = Math.min(Math.max(minRestMs, 2 * (performance.now() - startMs)), 10 * minRestMs);
      await new Promise((resolve) => setTimeout(resolve, restMs));
    }
    isBusy = false;
  }

  return () => {
    isWanted = true;
    if (!isBusy) void drain();
  };
}
