/** `setTimeout` fires at once when given more than this, which is under 25 days. */
const MAX_TIMEOUT_MS = 2 ** 31 - 1;

/** A timer for any delay. It returns the function that clears it. */
export function startTimer(delayMs: number, onDue: () => void): () => void {
  let timer: NodeJS.Timeout;
  function wait(leftMs: number): void {
    timer =
      leftMs > MAX_TIMEOUT_MS ? setTimeout(wait, MAX_TIMEOUT_MS, leftMs - MAX_TIMEOUT_MS) : setTimeout(onDue, leftMs);
  }
  wait(delayMs);
  return () => clearTimeout(timer);
}

/** A signal that fires with its parent, or with `reason` after `limitMs`. A limit of 0 is none. */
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
