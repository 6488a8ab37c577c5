import { repeat } from '../../core/repeat.ts';
import { messageOf } from '../../core/text.ts';
import { liveWorkers } from '../../services/records/workers/lease.ts';
import {
  type ClaimedRun,
  claimedRuns,
  endedAmong,
  failLostRun,
  LOST,
  type LostRun,
} from '../../services/use-cases/runs/lost.ts';
import { stopRequestOf } from '../../services/use-cases/runs/stop.ts';
import type { LeaseKeeper } from './lease-keeper.ts';
import type { Runner } from './runner.ts';

/**
 * Keeps what PostgreSQL says and what is being executed in step: it carries stops to this worker's processes, and
 * fails the runs that no one is executing any more. It resolves after a first look, which settles the runs that
 * this worker's last life left.
 */
export async function watchRuns(
  runner: Runner,
  lease: LeaseKeeper,
  onLost: (run: LostRun) => void,
): Promise<{ stop(): void }> {
  const { services, identity } = runner;

  async function look(): Promise<void> {
    const executing = runner.runIds();
    const claimed = await claimedRuns(services);
    passOnStops(claimed);
    // A run that was executing a moment ago may have ended since it was read, and is not lost.
    const idle = claimed.filter(({ id }) => !executing.includes(id) && !runner.isExecuting(id));
    const unclaimed = executing.filter((id) => !claimed.some((run) => run.id === id));
    // Another worker has given these up, as it may when PostgreSQL's clock jumps.
    for (const id of await endedAmong(services, unclaimed)) runner.stop(id, LOST);
    await Promise.all((await lostAmong(idle)).map(settle));
  }

  async function lostAmong(runs: ClaimedRun[]): Promise<ClaimedRun[]> {
    const own = runs.filter((run) => run.workerId === identity.id);
    if (own.length === runs.length || !lease.mayJudgeOthers()) return own;
    const alive = await liveWorkers(services.db);
    return runs.filter((run) => own.includes(run) || !alive.some((worker) => worker.id === run.workerId));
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

  function leaveToNextLook(error: unknown): void {
    services.logger.debug({ cause: messageOf(error) }, 'The runs wait for the next look');
  }

  const unsubscribe = services.pubsub.subscribe((notification) => {
    if (notification.kind === 'stop') runner.stop(notification.runId, notification.stop);
    if (notification.kind === 'reconnected') claimedRuns(services).then(passOnStops, leaveToNextLook);
  });
  await look().catch(leaveToNextLook);
  const looks = repeat('look for lost runs', lease.renewalMs, services.logger, look);
  return {
    stop() {
      looks.stop();
      unsubscribe();
    },
  };
}
