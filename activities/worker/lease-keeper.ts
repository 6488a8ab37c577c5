import { repeat } from '../../core/repeat.ts';
import { messageOf } from '../../core/text.ts';
import { SECOND_MS } from '../../core/time.ts';
import type { Lease } from '../../services/records/workers/lease.ts';
import { LOST } from '../../services/use-cases/run-end/lost.ts';

import type { Runner } from './runner.ts';

const RENEWALS_PER_LEASE = 12;
/** A worker stops its processes well before another worker may take its agents, so that runs never overlap. */
const MARGIN_SHARE = 0.25;

export interface LeaseKeeper {
  renewalMs: number;
  /** Other workers cannot renew during an outage. So a worker judges them only after a whole lease with no outage. */
  mayJudgeOthers(): boolean;
  surrender(): Promise<void>;
}

/** Renews this worker's lease, which distinguishes a dead worker from a slow Temporal. Keep slow work out of here. */
export async function keepLease(runner: Runner, lease: Lease, detachSec: number): Promise<LeaseKeeper> {
  const { services, supervisor } = runner;
  const { logger } = services;
  const leaseMs = services.settings.leaseSec * SECOND_MS;
  const renewalMs = leaseMs / RENEWALS_PER_LEASE;
  const marginMs = leaseMs * MARGIN_SHARE;
  /** With no other worker in the pool, a takeover gains nothing, so the runs wait longer for this one. */
  const loneHoldMs = Math.max(leaseMs, detachSec * SECOND_MS + marginMs);
  /** It begins long, because the processes of this worker's last start may have been given the long limit. */
  let holdMs = loneHoldMs;
  let fence: NodeJS.Timeout | undefined;
  let renewedAtMs = Number.NEGATIVE_INFINITY;
  let unbrokenSinceMs = 0;

  const isUnbroken = (): boolean => performance.now() - renewedAtMs < leaseMs / 2;

  async function renew(): Promise<void> {
    const askedAtMs = performance.now();
    const storedHoldMs = holdMs;
    const { hasPeers } = await lease.renew(Math.ceil(storedHoldMs / SECOND_MS));
    holdMs = hasPeers ? leaseMs : loneHoldMs;
    if (!isUnbroken()) unbrokenSinceMs = performance.now();
    renewedAtMs = askedAtMs;
    // The processes get a shorter limit before PostgreSQL does, and a longer one after it. So they always end first.
    const validForMs = askedAtMs + Math.min(storedHoldMs, holdMs) - marginMs - performance.now();
    // The process host kills the runs if this process is frozen. It waits longer, so that they normally get a stop signal.
    supervisor.renewLease(validForMs + renewalMs);
    clearTimeout(fence);
    fence = setTimeout(giveUpRuns, validForMs);
    runner.hasLease = validForMs > 0;
    if (holdMs !== storedHoldMs) await renew();
  }

  function giveUpRuns(): void {
    logger.warn({ runs: runner.runIds().length }, 'The lease could not be renewed, so this worker stops its runs');
    runner.hasLease = false;
    runner.stopAll(LOST);
  }

  supervisor.onLoss((statePath) =>
    statePath ? runner.loseProcess(runner.keptRuns.runIdOf(statePath)) : runner.stopAll(LOST),
  );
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
      await lease
        .surrender()
        .catch((error) => logger.debug({ cause: messageOf(error) }, 'The lease is left to expire'));
    },
  };
}
