import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { repeat } from '../../core/repeat.ts';
import { messageOf } from '../../core/text.ts';
import { SECOND_MS } from '../../core/time.ts';
import { stopRequestOf } from '../../services/runs/stop.ts';
import {
  type ClaimedRun,
  claimedRuns,
  failLostRun,
  LOST,
  liveWorkers,
  renewLease,
  surrenderLease,
} from '../../services/workers/lease.ts';
import type { Supervisor } from '../processes/types.ts';
import type { Runner } from './runner.ts';

const RENEWALS_PER_LEASE = 12;
/** A worker gives up its processes well before another may take its agents, so that the two never overlap. */
const SELF_FENCING_SHARE = 0.75;
const SHUTDOWN_GRACE_MS = 5000;
/** For storing the last results. If PostgreSQL is down, the next start finds those runs lost. */
const LAST_WRITE_MS = 5000;

export interface LeaseKeeper {
  /** Starts no new run, gives those under way until `patience` ends, and then stops them as if they had crashed. */
  drain(patience: AbortSignal): Promise<void>;
}

/**
 * Holds this worker's lease, which tells a dead worker from a slow Temporal. It also carries stops from PostgreSQL
 * to the processes, and fails the runs that no one is executing any more. It resolves once the runs that this
 * worker's last life left have been settled.
 */
export async function keepLease(runner: Runner, supervisor: Supervisor): Promise<LeaseKeeper> {
  const { services, identity } = runner;
  const leaseMs = services.settings.leaseSec * SECOND_MS;
  const renewalMs = leaseMs / RENEWALS_PER_LEASE;
  let fence: NodeJS.Timeout | undefined;
  let renewedAtMs = Number.NEGATIVE_INFINITY;
  let unbrokenSinceMs = 0;
  let isDraining = false;

  async function renew(): Promise<void> {
    const askedAtMs = performance.now();
    await renewLease(services, identity);
    if (performance.now() - renewedAtMs > leaseMs / 2) unbrokenSinceMs = performance.now();
    renewedAtMs = askedAtMs;
    const validForMs = askedAtMs + leaseMs * SELF_FENCING_SHARE - performance.now();
    // The warden's kill is for when this process is frozen. It comes later, so that a run is recorded as lost.
    supervisor.pulse(validForMs + renewalMs);
    clearTimeout(fence);
    fence = setTimeout(giveUpRuns, validForMs);
    runner.isRefusing = isDraining || validForMs <= 0;
    await settleRuns();
  }

  function giveUpRuns(): void {
    services.logger.warn(
      { runs: runner.runIds().length },
      'The lease could not be renewed, so this worker stops its runs',
    );
    runner.isRefusing = true;
    runner.stopAll(LOST);
  }

  async function settleRuns(): Promise<void> {
    const runs = await claimedRuns(services);
    passOnStops(runs);
    const own = runs.filter((run) => run.workerId === identity.id);
    for (const run of own) if (!runner.isExecuting(run.id)) await failLostRun(services, run);
    // Others could not renew while PostgreSQL was away, so only a worker that has seen a whole lease pass may judge.
    if (own.length === runs.length || performance.now() - unbrokenSinceMs < leaseMs) return;
    const alive = new Set((await liveWorkers(services.db, services.settings)).map((worker) => worker.id));
    for (const run of runs) if (!alive.has(run.workerId ?? '')) await failLostRun(services, run);
  }

  function passOnStops(runs: ClaimedRun[]): void {
    for (const run of runs) {
      const stop = stopRequestOf(run);
      if (stop) runner.stop(run.id, stop);
    }
  }

  const unsubscribe = services.hub.subscribe((notice) => {
    if (notice.kind === 'stop') runner.stop(notice.runId, notice.stop);
    if (notice.kind !== 'reconnected') return;
    unbrokenSinceMs = performance.now();
    claimedRuns(services).then(passOnStops, (error) =>
      services.logger.debug({ cause: messageOf(error) }, 'Stops wait for the next renewal'),
    );
  });
  await renew();
  const renewals = repeat('renew the lease', renewalMs, services.logger, renew);

  return {
    async drain(patience) {
      isDraining = true;
      runner.isRefusing = true;
      if (patience.aborted) runner.stopAll(LOST);
      patience.addEventListener('abort', () => runner.stopAll(LOST));
      await Promise.race([runner.allEnded(), afterGrace(patience)]);
      await supervisor.close();
      await Promise.race([runner.allEnded(), sleep(LAST_WRITE_MS, undefined, { ref: false })]);
      renewals.stop();
      clearTimeout(fence);
      unsubscribe();
      await surrenderLease(services, identity).catch((error) =>
        services.logger.debug({ cause: messageOf(error) }, 'The lease is left to lapse'),
      );
    },
  };
}

/** However long an agent's own grace is, a shutdown whose patience has run out must end. */
async function afterGrace(patience: AbortSignal): Promise<void> {
  if (!patience.aborted) await once(patience, 'abort');
  await sleep(SHUTDOWN_GRACE_MS, undefined, { ref: false });
}
