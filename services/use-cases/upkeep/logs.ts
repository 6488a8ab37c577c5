import pLimit from 'p-limit';
import type { LogLocation } from '../../../core/runs/log.ts';
import { messageOf } from '../../../core/text.ts';
import type { PrunedBatch } from '../../../core/upkeep.ts';
import { sql } from '../../../prisma/client.ts';
import type { Services } from '../../base/services.ts';
import { daysAgo } from './rows.ts';

const DELETES_PER_BATCH = 200;
const LISTED_PER_BATCH = 2000;
const PARALLEL_DELETES = 4;

/** Runs and checks both have logs. */
const LOG_OWNERS = sql`(
  SELECT id, log_store, log_ref, log_pruned_at, finished_at FROM heartbeat_runs
  UNION ALL SELECT id, log_store, log_ref, log_pruned_at, finished_at FROM change_checks) owners`;

type RunLog = LogLocation & { runId: string };

/** A run is marked only after its log is deleted, so the next pass finishes an interrupted one. */
export async function pruneOldLogs(services: Services, cursor: string): Promise<PrunedBatch> {
  const { db, settings } = services;
  if (settings.logRetentionDays === 0) return { removed: 0 };
  // The cursor skips logs that could not be deleted, and may skip some with the same time. The next pass gets them.
  const old = await db.$queryRaw<(RunLog & { finishedAt: Date })[]>`
    SELECT id AS "runId", log_store AS "logStore", log_ref AS "logRef", finished_at AS "finishedAt" FROM ${LOG_OWNERS}
    WHERE log_ref IS NOT NULL AND log_pruned_at IS NULL
      AND finished_at > ${cursor || '-infinity'}::timestamptz
      AND finished_at < ${daysAgo(settings.logRetentionDays).toISOString()}::timestamptz
    ORDER BY finished_at LIMIT ${DELETES_PER_BATCH}`;
  const runIds = await deleteLogs(services, old);
  await db.$executeRaw`UPDATE heartbeat_runs SET log_pruned_at = now() WHERE id = ANY(${runIds}::uuid[])`;
  await db.check.updateMany({ where: { id: { in: runIds } }, data: { logPrunedAt: new Date() } });
  return { removed: runIds.length, cursor: old[DELETES_PER_BATCH - 1]?.finishedAt.toISOString() };
}

/** A run is stored before its log is created, so a log with no run cannot belong to a run that is starting. */
export async function pruneStrayLogs(services: Services, cursor: string): Promise<PrunedBatch> {
  const listed: RunLog[] = [];
  for await (const log of services.logs.list(cursor)) if (listed.push(log) === LISTED_PER_BATCH) break;
  const runs = await services.db.$queryRaw<{ id: string }[]>`
    SELECT id FROM ${LOG_OWNERS} WHERE id = ANY(${listed.map((log) => log.runId)}::uuid[])`;
  const runIds = new Set(runs.map((run) => run.id));
  const strays = listed.filter((log) => !runIds.has(log.runId)).slice(0, DELETES_PER_BATCH);
  const last = strays[DELETES_PER_BATCH - 1] ?? listed[LISTED_PER_BATCH - 1];
  return { removed: (await deleteLogs(services, strays)).length, cursor: last?.logRef };
}

/** Returns the ids of the runs whose logs were deleted. One failure does not stop the others. */
async function deleteLogs({ logs, logger }: Services, doomed: RunLog[]): Promise<string[]> {
  const runIds: string[] = [];
  const causes: string[] = [];
  await pLimit(PARALLEL_DELETES).map(doomed, (log) =>
    logs.delete(log).then(
      () => runIds.push(log.runId),
      (error) => causes.push(messageOf(error)),
    ),
  );
  if (causes.length > 0)
    logger.warn({ logs: causes.length, cause: causes[0] }, 'Some logs could not be pruned; the next pass tries again');
  return runIds;
}
