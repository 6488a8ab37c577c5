import type { Chore, PrunedBatch } from '../core/upkeep.ts';
import type { Services } from '../services/services.ts';
import { pruneOldLogs, pruneStrayLogs } from '../services/upkeep/logs.ts';
import { pruneDeadWorkers, pruneSkippedBeats, pruneStreamEvents } from '../services/upkeep/rows.ts';

const PRUNERS: Record<Chore, (services: Services, cursor: string) => Promise<PrunedBatch>> = {
  streamEvents: pruneStreamEvents,
  skippedBeats: pruneSkippedBeats,
  deadWorkers: pruneDeadWorkers,
  oldLogs: pruneOldLogs,
  strayLogs: pruneStrayLogs,
};

export function upkeepActivities(services: Services): { prune(chore: Chore, cursor: string): Promise<PrunedBatch> } {
  return { prune: (chore, cursor) => PRUNERS[chore](services, cursor) };
}
