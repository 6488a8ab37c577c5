import { repeat } from '../../core/repeat.ts';
import { messageOf } from '../../core/text.ts';
import { SECOND_MS } from '../../core/time.ts';
import { renewLease, surrenderLease } from '../../services/records/workers/lease.ts';
import { LOST } from '../../services/use-cases/runs/lost.ts';
import type { Supervisor } from '../processes/types.ts';
import type { Runner } from './runner.ts';

const RENEWALS_PER_LEASE = 12;
/** A worker gives up its processes well before another may take its agents, so that the two never overlap. */
const SELF_FENCING_SHARE = 0.75;

export interface LeaseKeeper {
  renewalMs: number;
  /** Others could not renew while PostgreSQL was away, so only a worker that has seen a whole lease pass may judge. */
  mayJudgeOthers(): boolean;
  surrender(): Promise<void>;
}

/** Holds this worker's lease, which tells a dead worker from a slow Temporal. Nothing slow may stand in its loop. */
export async function keepLease(runner: Runner, supervisor: Supervisor): Promise<LeaseKeeper> {
  const { services, identity } = runner;
  const { logger } = services;
  const leaseMs = services.settings.leaseSec * SECOND_MS;
  const renewalMs = leaseMs / RENEWALS_PER_LEASE;
  let fence: NodeJS.Timeout | undefined;
  let renewedAtMs = Number.NEGATIVE_INFINITY;
  let unbrokenSinceMs = 0;

  const isUnbroken = (): boolean => performance.now() - renewedAtMs < leaseMs / 2;

  async function renew(): Promise<void> {
    const askedAtMs = performance.now();
    await renewLease(services, identity);
    if (!isUnbroken()) unbrokenSinceMs = performance.now();
    renewedAtMs = askedAtMs;
    const validForMs = askedAtMs + leaseMs * SELF_FENCING_SHARE - performance.now();
    // The warden's kill is for when this process is frozen. It comes later, so that the processes get a stop signal.
    supervisor.renewLease(validForMs + renewalMs);
    clearTimeout(fence);
    fence = setTimeout(giveUpRuns, validForMs);
    runner.hasLease = validForMs > 0;
  }

  function giveUpRuns(): void {
    logger.warn({ runs: runner.runIds().length }, 'The lease could not be renewed, so this worker stops its runs');
    runner.hasLease = false;
    runner.stopAll(LOST);
  }

  supervisor.onLoss(() => runner.stopAll(LOST));
  const unsubscribe = services.pubsub.subscribe((notification) => {
    if (notification.kind === 'reconnected') unbrokenSinceMs = performance.now();
  });
  await renew();
  const renewals = repeat('renew the lease', renewalMs, logger, renew);

  return {
    renewalMs,
    mayJudgeOthers: () => isUnbroken() && performance.now() - unbrokenSinceMs >= leaseMs,
    async surrender() {
      renewals.stop();
      clearTimeout(fence);
      unsubscribe();
      await surrenderLease(services, identity).catch((error) =>
        logger.debug({ cause: messageOf(error) }, 'The lease is left to lapse'),
      );
    },
  };
}
