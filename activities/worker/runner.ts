import type { Stop } from '../../core/runs/report.ts';
import type { HeartbeatResult } from '../../core/workflow-contract.ts';
import type { Services } from '../../services/base/services.ts';
import type { WorkerIdentity } from '../../services/records/workers/lease.ts';

import { LOST } from '../../services/use-cases/run-end/lost.ts';
import type { Claimed } from '../../services/use-cases/runs/claim.ts';
import type { Executor } from '../execution/types.ts';
import type { Supervisor } from '../processes/types.ts';

import type { KeptRuns } from './kept-runs.ts';

type Work = (abortSignal: AbortSignal) => Promise<HeartbeatResult>;

interface Execution {
  controller: AbortController;
  result: Promise<HeartbeatResult>;
  /** An activity waits for the result. */
  isAttended: boolean;
  /** The run would go on if this process ended now. */
  isKept: boolean;
  hasLostProcess?: true;
}

/** The runs that one worker is executing, and the means to stop them. */
export class Runner {
  hasLease = false;
  isDraining = false;
  /** The process is about to exit, and leaves its runs to the next start. */
  hasLeftRuns = false;

  private readonly executions = new Map<string, Execution>();

  constructor(
    readonly services: Services,
    readonly executor: Executor,
    readonly supervisor: Supervisor,
    readonly keptRuns: KeptRuns,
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
  execute(runId: string, work: Work): Promise<HeartbeatResult> {
    return this.start(runId, work, { isAttended: true, isKept: false });
  }

  adopt(runId: string, work: Work): Promise<HeartbeatResult> {
    return this.start(runId, work, { isAttended: false, isKept: true });
  }

  /** The result of an adopted run, for the first activity that asks. */
  maybeAttend(runId: string): Promise<HeartbeatResult> | undefined {
    const execution = this.executions.get(runId);
    if (!execution || execution.isAttended) return undefined;
    execution.isAttended = true;
    return execution.result;
  }

  isAttended(runId: string): boolean {
    return this.executions.get(runId)?.isAttended ?? false;
  }

  /** The next start may have other keys in its environment, and must still mask the ones that this run inherits. */
  saveClaim(claim: Claimed): void {
    const { plan } = claim;
    const keys = this.services.adapters.keysOf(plan.adapterType, plan.adapterConfig);
    const secrets = [...plan.secrets, ...keys.map((value) => ({ id: '', name: '', value }))];
    this.keptRuns.saveClaim({ ...claim, plan: { ...plan, secrets } });
  }

  markKept(runId: string): void {
    const execution = this.executions.get(runId);
    if (execution) execution.isKept = true;
  }

  get areAllKept(): boolean {
    return [...this.executions.values()].every(({ isKept }) => isKept);
  }

  stop(runId: string, stop: Stop): void {
    this.executions.get(runId)?.controller.abort(stop);
  }

  /** The supervisor calls this after the last output of a process that was killed with no end of its own. */
  loseProcess(runId: string): void {
    const execution = this.executions.get(runId);
    if (execution) execution.hasLostProcess = true;
    this.stop(runId, LOST);
  }

  hasLostProcess(runId: string): boolean {
    return this.executions.get(runId)?.hasLostProcess ?? false;
  }

  stopAll(stop: Stop): void {
    for (const runId of this.runIds()) this.stop(runId, stop);
  }

  async allEnded(): Promise<void> {
    await Promise.allSettled([...this.executions.values()].map(({ result }) => result));
  }

  private start(runId: string, work: Work, flags: Pick<Execution, 'isAttended' | 'isKept'>): Promise<HeartbeatResult> {
    const controller = new AbortController();
    const result = work(controller.signal).finally(() => this.executions.delete(runId));
    this.executions.set(runId, { controller, result, ...flags });
    return result;
  }
}
