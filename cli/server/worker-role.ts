import { randomUUID } from 'node:crypto';
import { hostname } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { createActivities } from '../../activities/index.ts';
import { adoptRuns } from '../../activities/worker/adoption.ts';
import { drainRuns, leaveRuns } from '../../activities/worker/drain.ts';
import { keepLease } from '../../activities/worker/lease-keeper.ts';
import { watchRuns } from '../../activities/worker/run-watch.ts';
import { Runner } from '../../activities/worker/runner.ts';
import { keepWorktrees } from '../../activities/worker/worktree-keeper.ts';
import { repeat } from '../../core/repeat.ts';
import { messageOf } from '../../core/text.ts';
import { openLease, refuseCopiedHome } from '../../services/records/workers/lease.ts';
import { reconcileWorkflows } from '../../services/use-cases/agents/reconcile.ts';
import { watchStalls } from '../../services/use-cases/issues/stalls.ts';
import { endLostHeartbeat } from '../../temporal/client.ts';
import { scheduleUpkeep } from '../../temporal/upkeep.ts';
import { startPolling } from '../../temporal/worker.ts';
import { installation } from '../installation.ts';
import type { Parts } from './parts.ts';
import type { Shutdown } from './shutdown.ts';

const RECONCILE_MS = 15_000;
/** The time for telling Temporal how the last runs ended. PostgreSQL already has the results. */
const LAST_REPORT_MS = 2000;
/** A change waits in one of a worker's few slots. If its company is locked, it frees the slot and is retried later. */
const MAX_LOCK_WAIT_MS = 1000;

export interface WorkerRole {
  runner: Runner;
  stop(shutdown: Shutdown): Promise<void>;
}

export async function startWorkerRole(parts: Parts, pool: string | null): Promise<WorkerRole> {
  const services = { ...parts.services, maxLockWaitMs: MAX_LOCK_WAIT_MS };
  const { logger } = services;
  const identity = {
    id: parts.workerId,
    bootId: randomUUID(),
    hostname: hostname(),
    pool,
    maxRuns: parts.settings.SYSTOLE_MAX_RUNS,
    homeMark: parts.homeMark,
  };
  // A copy of a home with the embedded PostgreSQL has a copy of the database too.
  if (parts.settings.DATABASE_URL) await refuseCopiedHome(services.db, identity);
  const runner = new Runner(services, parts.executor, parts.supervisor, parts.keptRuns, identity);
  const lease = await keepLease(
    runner,
    openLease(parts.infrastructure.databaseUrl, services, identity),
    parts.settings.SYSTOLE_DETACH_SEC,
  );
  const endActivity = (run: Parameters<typeof endLostHeartbeat>[1]): Promise<void> =>
    endLostHeartbeat(parts.client, run).catch((error) =>
      logger.debug({ runId: run.id, cause: messageOf(error) }, "A run's activity is left to its next attempt"),
    );
  await adoptRuns(runner, endActivity);
  const watch = await watchRuns(runner, lease, endActivity);
  const polling = await startPolling({
    target: parts.infrastructure.temporal,
    worker: identity,
    activities: createActivities(runner),
    isAlone: parts.settings.TEMPORAL_ADDRESS === undefined,
    workflowBundlePath: installation.workflowBundlePath,
    logger,
  });
  const worktrees = keepWorktrees(runner);
  const stalls = repeat('look for stalled issues', RECONCILE_MS, logger, watchStalls(services));
  const reconciling = repeat('compare Temporal with PostgreSQL', RECONCILE_MS, logger, async () => {
    await reconcileWorkflows(services);
    await scheduleUpkeep(parts.client);
  });
  return {
    runner,
    async stop({ drainDeadline, keepsRuns }) {
      reconciling.stop();
      stalls.stop();
      worktrees.stop();
      const stopped = polling.stop();
      if (keepsRuns) await leaveRuns(runner, drainDeadline);
      // The worker follows its runs until the process exits, and its lease keeps other workers away from them.
      if (runner.hasLeftRuns) return watch.stop();
      await drainRuns(runner, drainDeadline);
      watch.stop();
      await lease.surrender();
      await Promise.race([stopped, sleep(LAST_REPORT_MS)]);
    },
  };
}
