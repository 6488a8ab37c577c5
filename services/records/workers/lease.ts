import { type Queries, sql, type Worker } from '../../../prisma/client.ts';
import type { Services } from '../../base/services.ts';

export type WorkerIdentity = Pick<Worker, 'id' | 'bootId' | 'hostname' | 'pool' | 'maxRuns'>;

/** Every time in a lease is PostgreSQL's, so that the hosts' clocks need not agree. */
export async function renewLease({ db, settings }: Services, worker: WorkerIdentity): Promise<void> {
  await db.$executeRaw`
    INSERT INTO workers (id, boot_id, hostname, pool, max_runs, version, lease_sec, started_at, renewed_at)
    VALUES (${worker.id}::uuid, ${worker.bootId}::uuid, ${worker.hostname}, ${worker.pool}, ${worker.maxRuns}, ${settings.version}, ${settings.leaseSec}, now(), now())
    ON CONFLICT (id) DO UPDATE
    SET (boot_id, hostname, pool, max_runs, version, lease_sec, renewed_at) =
          (excluded.boot_id, excluded.hostname, excluded.pool, excluded.max_runs, excluded.version, excluded.lease_sec, now()),
        started_at = CASE WHEN workers.boot_id = excluded.boot_id THEN workers.started_at ELSE now() END`;
}

export async function surrenderLease({ db }: Services, { id, bootId }: WorkerIdentity): Promise<void> {
  await db.worker.deleteMany({ where: { id, bootId } });
}

/** Each is judged by the length of its own lease, which is the one that it stops its processes by. */
export function liveWorkers(db: Queries): Promise<Worker[]> {
  return db.$direct(sql`
    SELECT id, boot_id AS "bootId", hostname, pool, max_runs AS "maxRuns", version, lease_sec AS "leaseSec",
           started_at AS "startedAt", renewed_at AS "renewedAt"
    FROM workers WHERE renewed_at > now() - make_interval(secs => lease_sec) ORDER BY started_at`);
}
