import pg from 'pg';
import type { Queries, Worker } from '../../../prisma/client.ts';
import { CONNECTION_OPTIONS, sql } from '../../../prisma/client.ts';
import type { Services } from '../../base/services.ts';

export type WorkerIdentity = Pick<Worker, 'id' | 'bootId' | 'hostname' | 'pool' | 'maxRuns'>;

export interface Lease {
  renew(): Promise<void>;
  surrender(): Promise<void>;
}

/**
 * A lease has its own connection, so that a full pool cannot delay a renewal. All of its times come from PostgreSQL,
 * so the clocks of the hosts need not agree.
 */
export function openLease(connectionString: string, { settings, logger }: Services, worker: WorkerIdentity): Lease {
  const { id, bootId, hostname, pool, maxRuns } = worker;
  const connection = new pg.Pool({ connectionString, ...CONNECTION_OPTIONS, max: 1, min: 1 });
  connection.on('error', (error) => logger.debug({ cause: error.message }, "The lease's connection failed"));
  return {
    async renew() {
      await connection.query(sql`
        INSERT INTO workers (id, boot_id, hostname, pool, max_runs, version, lease_sec, started_at, renewed_at)
        VALUES (${id}, ${bootId}, ${hostname}, ${pool}, ${maxRuns}, ${settings.version}, ${settings.leaseSec}, now(), now())
        ON CONFLICT (id) DO UPDATE
        SET (boot_id, hostname, pool, max_runs, version, lease_sec, renewed_at) =
              (excluded.boot_id, excluded.hostname, excluded.pool, excluded.max_runs, excluded.version, excluded.lease_sec, now()),
            started_at = CASE WHEN workers.boot_id = excluded.boot_id THEN workers.started_at ELSE now() END`);
    },
    async surrender() {
      const deletion = sql`DELETE FROM workers WHERE id = ${id} AND boot_id = ${bootId}`;
      await connection.query(deletion).finally(() => connection.end());
    },
  };
}

/** Each worker is judged by the length of its own lease, because it stops its processes by that length. */
export function liveWorkers(db: Queries): Promise<Worker[]> {
  return db.$queryRaw`
    SELECT id, boot_id AS "bootId", hostname, pool, max_runs AS "maxRuns", version, lease_sec AS "leaseSec",
           started_at AS "startedAt", renewed_at AS "renewedAt"
    FROM workers WHERE renewed_at > now() - make_interval(secs => lease_sec) ORDER BY started_at`;
}
