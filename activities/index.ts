import type { CleanupTask, PrunedBatch } from '../core/upkeep.ts';
import type { Services } from '../services/base/services.ts';
import { hasRunStarted, snapshotAgent, stopRunOfWorkflow } from '../services/use-cases/agents/workflow.ts';
import { runBatch } from '../services/use-cases/batches.ts';
import { runTaskIfDue } from '../services/use-cases/scheduled-tasks.ts';
import { pruneOldLogs, pruneStrayLogs } from '../services/use-cases/upkeep/logs.ts';
import { pruneDeadWorkers, pruneSkippedBeats, pruneStreamEvents } from '../services/use-cases/upkeep/rows.ts';
import { fireBeat } from '../services/use-cases/wakes/beat.ts';
import { enqueueManualSignal } from '../services/use-cases/wakes/manual-signal.ts';
import { alertActivities } from './alert.ts';
import { changeActivities } from './changes/activities.ts';
import { heartbeat } from './heartbeat/heartbeat.ts';
import type { Runner } from './worker/runner.ts';

const PRUNERS: Record<CleanupTask, (services: Services, cursor: string) => Promise<PrunedBatch>> = {
  streamEvents: pruneStreamEvents,
  skippedBeats: pruneSkippedBeats,
  deadWorkers: pruneDeadWorkers,
  oldLogs: pruneOldLogs,
  strayLogs: pruneStrayLogs,
};

/** Each activity is safe to repeat. The names are stored in workflow histories, so they cannot change. */
export function createActivities(runner: Runner) {
  const { services } = runner;
  return {
    ...alertActivities(services),
    ...changeActivities(runner),
    heartbeat: heartbeat.bind(null, runner),
    syncAgent: snapshotAgent.bind(null, services),
    fireBeat: fireBeat.bind(null, services),
    enqueueTypedWake: enqueueManualSignal.bind(null, services),
    hasRunStarted: hasRunStarted.bind(null, services),
    stopRunOfWorkflow: stopRunOfWorkflow.bind(null, services),
    runBatch: runBatch.bind(null, services),
    runTaskIfDue: runTaskIfDue.bind(null, services),
    prune: (task: CleanupTask, cursor: string): Promise<PrunedBatch> => PRUNERS[task](services, cursor),
  };
}
