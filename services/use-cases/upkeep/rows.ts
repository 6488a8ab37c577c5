import { addMs, DAY_MS } from '../../../core/time.ts';
import type { PrunedBatch } from '../../../core/upkeep.ts';
import type { Services } from '../../base/services.ts';

const ROWS_PER_BATCH = 2000;
const KEPT_DAYS = { streamEvents: 1, skippedBeats: 7, deadWorkers: 7 };

export function daysAgo(days: number): Date {
  return addMs(new Date(), -days * DAY_MS);
}

/** The next batch needs no cursor, because it cannot see the deleted rows. */
function batchOf(removed: number): PrunedBatch {
  return removed < ROWS_PER_BATCH ? { removed } : { removed, cursor: '' };
}

/**
 * Deletes only from the start of a company's stream, even if the times are slightly out of order. A subscriber can
 * detect that its next event is missing, but not a gap later in the stream.
 */
export async function pruneStreamEvents({ db }: Services): Promise<PrunedBatch> {
  return batchOf(
    await db.$executeRaw`
      WITH old AS (
        SELECT head.company_id, front.event_id FROM stream_heads head, LATERAL (
          SELECT event_id, occurred_at FROM stream_events
          WHERE company_id = head.company_id ORDER BY event_id LIMIT ${ROWS_PER_BATCH}
        ) front
        WHERE front.occurred_at < ${daysAgo(KEPT_DAYS.streamEvents).toISOString()}::timestamptz LIMIT ${ROWS_PER_BATCH}
      )
      DELETE FROM stream_events event
      USING (SELECT company_id, max(event_id) AS event_id FROM old GROUP BY company_id) last
      WHERE event.company_id = last.company_id AND event.event_id <= last.event_id`,
  );
}

export async function pruneSkippedBeats({ db }: Services): Promise<PrunedBatch> {
  return batchOf(
    await db.$executeRaw`
      DELETE FROM agent_wakeup_requests WHERE id = ANY(ARRAY(
        SELECT id FROM agent_wakeup_requests
        WHERE status = 'skipped' AND source = 'timer' AND NOT is_deferred
          AND requested_at < ${daysAgo(KEPT_DAYS.skippedBeats).toISOString()}::timestamptz
        ORDER BY requested_at LIMIT ${ROWS_PER_BATCH}
      ))`,
  );
}

/** A worker that stops cleanly removes its own row, and one that comes back writes it again. */
export async function pruneDeadWorkers({ db }: Services): Promise<PrunedBatch> {
  const { count } = await db.worker.deleteMany({ where: { renewedAt: { lt: daysAgo(KEPT_DAYS.deadWorkers) } } });
  return { removed: count };
}
