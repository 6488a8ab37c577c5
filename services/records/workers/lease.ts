import pg from 'pg';
import { OperatorError } from '../../../core/errors.ts';
import type { Queries, Worker } from '../../../prisma/client.ts';
import { CONNECTION_OPTIONS, sql } from '../../../prisma/client.ts';
import type { Services } from '../../base/services.ts';

export type WorkerIdentity = Pick<Worker, 'id' | 'bootId' | 'hostname' | 'pool' | 'maxRuns' | 'homeMark'>;

/** Until this time, a worker's processes may be alive. */
const HELD_UNTIL = sql`renewed_at + make_interval(secs => greatest(lease_sec, hold_sec))`;

export interface Lease {
  /** No other worker takes this one's runs for `holdSec`. Returns whether the pool has another live worker. */
  renew(holdSec: number): Promise<{ hasPeers: boolean }>;
  surrender(): Promise<void>;
}

/**
 * A lease has its own connection, so that a full pool cannot delay a renewal. All of its times come from PostgreSQL,
 * so the clocks of the hosts need not agree.
 */
export function openLease(connectionString: string, { settings, logger }: Services, worker: WorkerIdentity): Lease {
  const { id, bootId, hostname, pool, maxRuns, homeMark } = worker;
  const connection = new pg.Pool({ connectionString, ...CONNECTION_OPTIONS, max: 1, min: 1 });
  connection.on('error', (error) => logger.debug({ cause: error.message }, "The lease's connection failed"));
  return {
    async renew(holdSec) {
      const { rows } = await connection.query(sql`
        INSERT INTO workers (id, boot_id, hostname, pool, max_runs, version, lease_sec, hold_sec, home_mark, started_at, renewed_at)
        VALUES (${id}, ${bootId}, ${hostname}, ${pool}, ${maxRuns}, ${settings.version}, ${settings.leaseSec}, ${holdSec}, ${homeMark}, now(), now())
        ON CONFLICT (id) DO UPDATE
        SET (boot_id, hostname, pool, max_runs, version, lease_sec, hold_sec, home_mark, renewed_at) =
              (excluded.boot_id, excluded.hostname, excluded.pool, excluded.max_runs, excluded.version, excluded.lease_sec,
               excluded.hold_sec, excluded.home_mark, now()),
            started_at = CASE WHEN workers.boot_id = excluded.boot_id THEN workers.started_at ELSE now() END
        RETURNING EXISTS (
          SELECT FROM workers peer WHERE peer.id <> workers.id AND peer.pool IS NOT DISTINCT FROM workers.pool
            AND peer.renewed_at > now() - make_interval(secs => peer.lease_sec)) AS "hasPeers"`);
      return rows[0];
    },
    async surrender() {
      const deletion = sql`DELETE FROM workers WHERE id = ${id} AND boot_id = ${bootId}`;
      await connection.query(deletion).finally(() => connection.end());
    },
  };
}

/** The workers whose processes may be alive. Each is judged by its own limit, because it stops its processes by that. */
export async function workersWithRuns(db: Queries): Promise<string[]> {
  const workers = await db.$queryRaw<{ id: string }[]>`SELECT id FROM workers WHERE ${HELD_UNTIL} > now()`;
  return workers.map(({ id }) => id);
}

/** Two workers with one id would take each other's runs for lost. */
export async function refuseCopiedHome(db: Queries, { id, homeMark }: Pick<Worker, 'id' | 'homeMark'>): Promise<void> {
  const [original] = await db.$queryRaw<Pick<Worker, 'hostname'>[]>`
    SELECT hostname FROM workers WHERE id = ${id}::uuid AND home_mark <> ${homeMark} AND ${HELD_UNTIL} > now()`;
  if (!original) return;
  throw new OperatorError(
    `This home is a copy of one that a worker on ${original.hostname} uses with the same database: give the copy a database of its own, or delete its worker-id file to start it as another worker.`,
  );
}

export function liveWorkers(db: Queries): Promise<Omit<Worker, 'holdSec' | 'homeMark'>[]> {
  return db.$queryRaw`
    SELECT id, boot_id AS "bootId", hostname, pool, max_runs AS "maxRuns", version, lease_sec AS "leaseSec",
           started_at AS "startedAt", renewed_at AS "renewedAt"
    FROM workers WHERE renewed_at > now() - make_interval(secs => lease_sec) ORDER BY started_at`;
}
