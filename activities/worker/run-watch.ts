import { repeat } from '../../core/repeat.ts';
import { messageOf } from '../../core/text.ts';
import { stopRequestOf } from '../../services/records/runs/state.ts';
import { workersWithRuns } from '../../services/records/workers/lease.ts';
import type { RunResult } from '../../services/use-cases/run-end/finish.ts';
import { type ClaimedRun, claimedRuns, endedAmong, failLostRun, LOST } from '../../services/use-cases/run-end/lost.ts';
import type { LeaseKeeper } from './lease-keeper.ts';
import type { Runner } from './runner.ts';

/**
 * Keeps this worker consistent with PostgreSQL. It passes stop requests to its processes, and fails the runs that no
 * worker is executing any more. It resolves after the first check, which ends the earlier runs that were not adopted.
 */
export async function watchRuns(
  runner: Runner,
  lease: LeaseKeeper,
  onLost: (run: RunResult) => void,
): Promise<{ stop(): void }> {
  const { services, identity } = runner;

  async function check(): Promise<void> {
    const executing = runner.runIds();
    const claimed = await claimedRuns(services);
    passOnStops(claimed);
    // A run that was executing a moment ago may have ended since it was read, and is not lost.
    const idle = claimed.filter(({ id }) => !executing.includes(id) && !runner.isExecuting(id));
    const unclaimed = executing.filter((id) => !claimed.some((run) => run.id === id));
    // Another worker has marked these as lost. That can happen when PostgreSQL's clock jumps.
    for (const id of await endedAmong(services, unclaimed)) runner.stop(id, LOST);
    await Promise.all((await lostAmong(idle)).map(settle));
  }

  async function lostAmong(runs: ClaimedRun[]): Promise<ClaimedRun[]> {
    const own = runs.filter((run) => run.workerId === identity.id);
    if (own.length === runs.length || !lease.mayJudgeOthers()) return own;
    const alive = await workersWithRuns(services.db);
    return runs.filter((run) => own.includes(run) || !alive.includes(run.workerId ?? ''));
  }

  async function settle(lost: ClaimedRun): Promise<void> {
    const run = await failLostRun(services, lost);
    if (!run) return;
    services.logger.warn({ runId: run.id, agentId: run.agentId, workerId: run.workerId }, 'A run was lost');
    onLost(run);
  }

  function passOnStops(runs: ClaimedRun[]): void {
    for (const run of runs) {
      const stop = stopRequestOf(run);
      if (stop) runner.stop(run.id, stop);
    }
  }

  function leaveToNextCheck(error: unknown): void {
    services.logger.debug({ cause: messageOf(error) }, 'The runs wait for the next check');
  }

  const unsubscribe = services.pubsub.subscribe((notification) => {
    if (notification.kind === 'stop') runner.stop(notification.runId, notification.stop);
    if (notification.kind === 'reconnected') claimedRuns(services).then(passOnStops, leaveToNextCheck);
  });
  await check().catch(leaveToNextCheck);
  const checks = repeat('look for lost runs', lease.renewalMs, services.logger, check);
  return {
    stop() {
      checks.stop();
      unsubscribe();
    },
  };
}
