import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Stop } from '../../core/runs/report.ts';
import type { Services } from '../../services/base/services.ts';
import type { WorkerIdentity } from '../../services/records/workers/lease.ts';
import { LOST } from '../../services/use-cases/run-end/lost.ts';
import type { Executor } from '../execution/types.ts';
import type { Supervisor } from '../processes/types.ts';

/** The runs that one worker is executing, and the means to stop them. */
export class Runner {
  hasLease = false;
  isDraining = false;

  private readonly executions = new Map<string, { controller: AbortController; ended: Promise<unknown> }>();

  constructor(
    readonly services: Services,
    readonly executor: Executor,
    readonly identity: WorkerIdentity,
  ) {}

  get isFull(): boolean {
    return this.executions.size >= this.identity.maxRuns;
  }

  /** True while no new run may start. */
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

/** After the drain deadline, a shutdown must end even if an agent has a longer grace period. */
const SHUTDOWN_GRACE_MS = 5000;
/** The time for storing the last results. If PostgreSQL is down, the next start treats those runs as lost. */
const LAST_WRITE_MS = 5000;

/** Starts no new run, waits for the running ones until `deadline`, and then stops them as if they had crashed. */
export async function drainRuns(runner: Runner, supervisor: Supervisor, deadline: AbortSignal): Promise<void> {
  const allEndedWithin = (limitMs: number): Promise<void> =>
    Promise.race([runner.allEnded(), sleep(limitMs, undefined, { ref: false })]);

  runner.isDraining = true;
  if (!deadline.aborted) await Promise.race([runner.allEnded(), once(deadline, 'abort')]);
  runner.stopAll(LOST);
  await allEndedWithin(SHUTDOWN_GRACE_MS);
  await supervisor.close();
  await allEndedWithin(LAST_WRITE_MS);
}
