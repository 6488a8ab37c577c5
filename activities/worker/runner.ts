import pLimit, { type LimitFunction } from 'p-limit';
import type { Stop } from '../../core/runs/report.ts';
import type { Services } from '../../services/base/services.ts';
import type { WorkerIdentity } from '../../services/records/workers/lease.ts';
import type { Executor } from '../execution/types.ts';

/** One worker's side of its runs: which it is executing, and how to stop them. */
export class Runner {
  hasLease = false;
  isDraining = false;
  /** Temporal limits each task queue by itself, and a worker has two. */
  readonly places: LimitFunction;
  private readonly executions = new Map<string, { controller: AbortController; ended: Promise<unknown> }>();

  constructor(
    readonly services: Services,
    readonly executor: Executor,
    readonly identity: WorkerIdentity,
  ) {
    this.places = pLimit(identity.maxRuns);
  }

  /** Whether no new run may start. */
  get isRefusing(): boolean {
    return this.isDraining || !this.hasLease;
  }

  isExecuting(runId: string): boolean {
    return this.executions.has(runId);
  }

  runIds(): string[] {
    return [...this.executions.keys()];
  }

  /** The run counts as executing from before its claim until after its ending is stored. */
  execute<Result>(runId: string, work: (abortSignal: AbortSignal) => Promise<Result>): Promise<Result> {
    const controller = new AbortController();
    const result = work(controller.signal).finally(() => this.executions.delete(runId));
    this.executions.set(runId, { controller, ended: Promise.allSettled([result]) });
    return result;
  }

  stop(runId: string, stop: Stop): void {
    this.executions.get(runId)?.controller.abort(stop);
  }

  stopAll(stop: Stop): void {
    for (const runId of this.runIds()) this.stop(runId, stop);
  }

  async allEnded(): Promise<void> {
    await Promise.all([...this.executions.values()].map(({ ended }) => ended));
  }
}
