/** `setTimeout` fires at once when given more than this, which is under 25 days. */
const MAX_TIMEOUT_MS = 2 ** 31 - 1;

/** Like `setTimeout`, but for a delay of any length. Returns a function that clears the timer. */
export function startTimer(delayMs: number, onDue: () => void): () => void {
  let timer: NodeJS.Timeout;
  function wait(leftMs: number): void {
    timer =
      leftMs > MAX_TIMEOUT_MS ? setTimeout(wait, MAX_TIMEOUT_MS, leftMs - MAX_TIMEOUT_MS) : setTimeout(onDue, leftMs);
  }
  wait(delayMs);
  return () => clearTimeout(timer);
}

/** A signal that aborts with its parent, or with `reason` after `limitMs`. A limit of 0 means no limit. */
export class Deadline {
  private readonly controller = new AbortController();
  private readonly clearTimer: (() => void) | undefined;
  private readonly followParent = (): void => this.abort(this.parent.reason);
  readonly signal = this.controller.signal;

  constructor(
    private readonly parent: AbortSignal,
    limitMs: number,
    reason?: unknown,
  ) {
    if (parent.aborted) this.followParent();
    parent.addEventListener('abort', this.followParent);
    this.clearTimer = limitMs > 0 ? startTimer(limitMs, () => this.abort(reason)) : undefined;
  }

  abort(reason: unknown): void {
    this.controller.abort(reason);
  }

  clear(): void {
    this.clearTimer?.();
    this.parent.removeEventListener('abort', this.followParent);
  }
}

interface SilenceWatch {
  limitMs: number;
  lastPrintedAtMs(): number;
  /** Needs a query, so it is called only after the output has been silent for the whole limit. Must not reject. */
  lastApiCallAtMs(): Promise<number | null>;
  onSilence(): void;
}

export function watchSilence(watch: SilenceWatch): () => void {
  let isWatching = true;
  let clearTimer = startTimer(watch.limitMs, check);

  async function check(): Promise<void> {
    const leftAfter = (activeAtMs: number): number => activeAtMs + watch.limitMs - Date.now();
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
