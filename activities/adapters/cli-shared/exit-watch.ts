import type { AdapterHooks } from '../../../core/adapters/protocol.ts';
import { asJsonObject } from '../../../core/json.ts';
import { startTimer } from '../deadline.ts';
import type { CliReader } from './reader.ts';

/** A CLI saves its session between its result and its exit, so it gets this long even with no grace period. */
const MIN_WAIT_SEC = 1;

/** Stops a CLI that has printed its result and does not exit. An MCP server or a wrapper script can keep it open. */
export class ExitWatch {
  private readonly stopping = new AbortController();
  /** Once this fires, the result is final. An interrupted Claude Code may print another, which says only that. */
  readonly overdue = this.stopping.signal;

  private clearTimer: (() => void) | undefined;

  constructor(
    private readonly reader: CliReader,
    private readonly graceSec: number,
    private readonly hooks: Pick<AdapterHooks, 'status'>,
    private readonly abortSignal: AbortSignal,
  ) {
    abortSignal.addEventListener('abort', this.onAbort);
  }

  /** Call it after each read. The wait ends if the CLI begins another turn. */
  update(): void {
    if (this.abortSignal.aborted) return;
    if (this.reader.rawResult) {
      this.clearTimer ??= startTimer(Math.max(this.graceSec, MIN_WAIT_SEC) * 1000, this.stop);
    } else {
      this.clearTimer?.();
      this.clearTimer = undefined;
    }
  }

  close(): void {
    this.clearTimer?.();
    this.abortSignal.removeEventListener('abort', this.onAbort);
  }

  /** A timeout during the wait must not discard finished work. Any other stop cancels the run as usual. */
  private readonly onAbort = (): void => {
    this.close();
    if (this.reader.rawResult && asJsonObject(this.abortSignal.reason).outcome === 'timed_out') this.stop();
  };

  private readonly stop = (): void => {
    this.close();
    this.hooks.status({
      message: `${this.reader.label} did not exit after its result, so it is stopped`,
      color: 'yellow',
    });
    this.stopping.abort();
  };
}
