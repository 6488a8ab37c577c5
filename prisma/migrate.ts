import { createHash, randomUUID } from 'node:crypto';
import { readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import pg from 'pg';

/** The number that Prisma's own CLI locks, so that the two wait for each other as well. */
const ADVISORY_LOCK = 72707369;

const CONNECT_TIMEOUT_MS = 20_000;

const CREATE_HISTORY = `
  CREATE TABLE IF NOT EXISTS _prisma_migrations (
    id VARCHAR(36) PRIMARY KEY NOT NULL,
    checksum VARCHAR(64) NOT NULL,
    finished_at TIMESTAMPTZ,
    migration_name VARCHAR(255) NOT NULL,
    logs TEXT,
    rolled_back_at TIMESTAMPTZ,
    started_at TIMESTAMPTZ NOT NULL DEFAULT now(),
    applied_steps_count INTEGER NOT NULL DEFAULT 0
  )`;

/** The database cannot be brought to this build's schema. The message names the cause and the hint. */
export class MigrationError extends Error {}

/** Applies the migrations that the database lacks and returns their names. Prisma's CLI would take seconds to load. */
export async function migrate(databaseUrl: string, migrationsPath: string): Promise<string[]> {
  const entries = await readdir(migrationsPath, { withFileTypes: true });
  const known = entries.filter((entry) => entry.isDirectory()).map((entry) => entry.name);

  const client = new pg.Client({ connectionString: databaseUrl, connectionTimeoutMillis: CONNECT_TIMEOUT_MS });
  // A lost connection also rejects the query under way, which is where it gets reported.
  client.on('error', () => {});
  await client.connect();
  try {
    await client.query('SELECT pg_advisory_lock($1)', [ADVISORY_LOCK]);
    const applied = await appliedMigrations(client);
    assertNoneIsNewer(applied, known);
    const pending = known.filter((name) => !applied.includes(name)).sort();
    for (const name of pending) {
      await apply(client, name, await readFile(join(migrationsPath, name, 'migration.sql'), 'utf8'));
    }
    return pending;
  } finally {
    await client.end(); // Frees the lock, and rolls back a migration that failed.
  }
}

async function appliedMigrations(client: pg.Client): Promise<string[]> {
  // Asking first spares a role that may not create tables.
  const history = await client.query("SELECT 1 WHERE to_regclass('_prisma_migrations') IS NOT NULL");
  if (history.rowCount === 0) return [];
  const { rows } = await client.query<{ name: string }>(
    `SELECT migration_name AS name FROM _prisma_migrations
     WHERE finished_at IS NOT NULL AND rolled_back_at IS NULL ORDER BY name`,
  );
  return rows.map((row) => row.name);
}

function assertNoneIsNewer(applied: string[], known: string[]): void {
  const unknown = applied.find((name) => !known.includes(name));
  if (unknown === undefined) return;
  throw new MigrationError(
    `The database has the migration ${unknown}, which this version of Systole does not know, so a newer version wrote it: upgrade Systole, or restore a backup from before the upgrade.`,
  );
}

async function apply(client: pg.Client, name: string, sql: string): Promise<void> {
  try {
    await client.query('BEGIN');
    await client.query(CREATE_HISTORY);
    await client.query(sql);
    await client.query(
      `INSERT INTO _prisma_migrations (id, checksum, migration_name, finished_at, applied_steps_count)
       VALUES ($1, $2, $3, clock_timestamp(), 1)`,
      [randomUUID(), createHash('sha256').update(sql).digest('hex'), name],
    );
    await client.query('COMMIT');
  } catch (cause) {
    if (!(cause instanceof pg.DatabaseError)) throw cause;
    throw new MigrationError(
      `The migration ${name} failed and changed nothing (${cause.message}): check that the database is Systole's alone and that its user may create tables.`,
      { cause },
    );
  }
}
