import type { CleanupTask, PrunedBatch } from '../core/upkeep.ts';
import type { Services } from '../services/base/services.ts';
import { pruneOldLogs, pruneStrayLogs } from '../services/use-cases/upkeep/logs.ts';
import { pruneDeadWorkers, pruneSkippedBeats, pruneStreamEvents } from '../services/use-cases/upkeep/rows.ts';

const PRUNERS: Record<CleanupTask, (services: Services, cursor: string) => Promise<PrunedBatch>> = {
  streamEvents: pruneStreamEvents,
  skippedBeats: pruneSkippedBeats,
  deadWorkers: pruneDeadWorkers,
  oldLogs: pruneOldLogs,
  strayLogs: pruneStrayLogs,
};

export function upkeepActivities(services: Services): {
  prune(task: CleanupTask, cursor: string): Promise<PrunedBatch>;
} {
  return { prune: (task, cursor) => PRUNERS[task](services, cursor) };
}
