/**
 * Gives a function that asks for `work` to be done. The first request starts it at once, and all that come while it
 * runs or rests share one more round, so none goes unanswered. Slow work earns a longer rest.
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
