import { CancellationScope, condition, isCancellation, sleep } from '@temporalio/workflow';

/**
 * Waits for a time or for a signal. Unlike `condition` with a timeout, it keeps its timer running when a signal
 * arrives. So a wake does not add a cancelled timer and a new one to the history.
 */
export class Alarm {
  private isRinging = false;
  private timer: { atMs: number; scope: CancellationScope } | undefined;

  ring(): void {
    this.isRinging = true;
  }

  async waitUntil(atMs: number | null, summary: string): Promise<void> {
    if (atMs !== (this.timer?.atMs ?? null)) {
      this.timer?.scope.cancel();
      this.timer = atMs === null ? undefined : { atMs, scope: this.startTimer(atMs, summary) };
    }
    this.isRinging = false;
    await condition(() => this.isRinging);
  }

  private startTimer(atMs: number, summary: string): CancellationScope {
    const scope = new CancellationScope();
    scope
      .run(() => sleep(Math.ceil(atMs - Date.now()), { summary }))
      .then(
        () => {
          if (this.timer?.scope === scope) this.timer = undefined;
          this.ring();
        },
        (error) => {
          if (!isCancellation(error)) throw error;
        },
      );
    return scope;
  }
}
