// Counting two weeks of runs takes 90 ms when there are half a million, and a running total would add a write to every
// run. The count of an hour cannot change once all its runs have ended, so each process caches it.
import type { CompanySummary } from '../../core/contracts/costs.ts';
import { DAY_MS, HOUR_MS, MINUTE_MS, startOfNextUtcDay, utcDay } from '../../core/time.ts';
import type { Queries } from '../../prisma/client.ts';

const DAYS = 14;
/** A run's start time is taken before it commits, and perhaps from another host's clock. */
const LATE_START_MS = 10 * MINUTE_MS;

interface Hour {
  startMs: number;
  succeeded: number;
  failed: number;
  running: number;
  total: number;
}

/** By company. */
const remembered = new Map<string, { staff: string; settled: Hour[] }>();

/** The runs started on each of the last days, oldest first. */
export async function readRunActivity(
  db: Queries,
  companyId: string,
  now: Date,
): Promise<CompanySummary['runActivity']> {
  const firstMs = startOfNextUtcDay(now).getTime() - DAYS * DAY_MS;
  const hours = await readHours(db, companyId, firstMs, now.getTime());
  return Array.from({ length: DAYS }, (_, index) => {
    const dayMs = firstMs + index * DAY_MS;
    const ofDay = hours.filter(({ startMs }) => startMs >= dayMs && startMs < dayMs + DAY_MS);
    const sum = (field: keyof Hour): number => ofDay.reduce((count, hour) => count + hour[field], 0);
    const [succeeded, failed, total] = [sum('succeeded'), sum('failed'), sum('total')];
    return { date: utcDay(new Date(dayMs)), succeeded, failed, other: total - succeeded - failed, total };
  });
}

async function readHours(db: Queries, companyId: string, firstMs: number, nowMs: number): Promise<Hour[]> {
  const staff = await fingerprintStaff(db, companyId);
  const memory = remembered.get(companyId);
  const known = memory?.staff === staff ? memory.settled.filter(({ startMs }) => startMs >= firstMs) : [];
  const missingMs = new Set(Array.from({ length: DAYS * 24 }, (_, index) => firstMs + index * HOUR_MS));
  for (const { startMs } of known) missingMs.delete(startMs);

  const hours = [...known, ...(await countRuns(db, companyId, [...missingMs]))];
  const settled = hours.filter(({ startMs, running }) => running === 0 && startMs + HOUR_MS + LATE_START_MS < nowMs);
  remembered.set(companyId, { staff, settled });
  return hours;
}

/** Deleting an agent deletes its runs. This value changes with every deletion, even if a new agent was created since. */
async function fingerprintStaff(db: Queries, companyId: string): Promise<string> {
  const { _count, _max } = await db.agent.aggregate({ where: { companyId }, _count: true, _max: { position: true } });
  return `${_count} ${_max.position}`;
}

/** One range of the index for each hour. */
function countRuns(db: Queries, companyId: string, startsMs: number[]): Promise<Hour[]> {
  return db.$queryRaw`
    SELECT start_ms AS "startMs", counts.*
    FROM unnest(${startsMs}::float8[]) start_ms, to_timestamp(start_ms / 1000) hour_start, LATERAL (
      SELECT count(*) FILTER (WHERE status = 'succeeded')::int AS succeeded,
             count(*) FILTER (WHERE status IN ('failed', 'timed_out'))::int AS failed,
             count(*) FILTER (WHERE status = 'running')::int AS running, count(*)::int AS total
      FROM heartbeat_runs
      WHERE company_id = ${companyId}::uuid AND started_at >= hour_start AND started_at < hour_start + interval '1 hour'
    ) counts`;
}
