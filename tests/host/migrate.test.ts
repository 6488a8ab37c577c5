import { createHash, randomUUID } from 'node:crypto';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { beforeAll, beforeEach, expect, test } from 'vitest';
import { startEmbeddedPostgres } from '../../cli/embedded/postgres.ts';
import { installation } from '../../cli/installation.ts';
import { MigrationError, migrate } from '../../prisma/migrate.ts';
import { query, recordingLogger, scratchFolder } from './support.ts';

let serverUrl: string;
let url: string;

beforeAll(async () => {
  const homePath = mkdtempSync(join(tmpdir(), 'systole-migrate-'));
  const server = await startEmbeddedPostgres({ homePath, logger: recordingLogger() });
  serverUrl = server.url;
  return () => server.stop().then(() => rmSync(homePath, { recursive: true }));
});

beforeEach(async () => {
  const name = randomUUID();
  await query(serverUrl, `CREATE DATABASE "${name}"`);
  url = new URL(name, serverUrl).href;
});

function migrations(files) {
  const folder = scratchFolder();
  for (const [name, sql] of Object.entries(files)) {
    mkdirSync(join(folder, name));
    writeFileSync(join(folder, name, 'migration.sql'), sql);
  }
  return folder;
}

const older = { '1_table': 'CREATE TABLE notes (id int)' };
const newer = { ...older, '2_column': 'ALTER TABLE notes ADD body text' };

test('simultaneous starts apply each migration only once in total', async () => {
  const ours = readdirSync(installation.migrationsPath).filter((name) => /^\d/.test(name));

  const applied = await Promise.all(Array.from({ length: 4 }, () => migrate(url, installation.migrationsPath)));

  expect(applied.flat()).toEqual(ours);
});

test('an outbox message from the first schema is due immediately after the migration', async () => {
  const first = readFileSync(join(installation.migrationsPath, '0001_initial/migration.sql'));
  await migrate(url, migrations({ '0001_initial': first }));
  await query(url, `INSERT INTO outbox (id, message) VALUES (gen_random_uuid(), '{"kind": "refresh"}')`);

  await migrate(url, installation.migrationsPath);

  expect(await query(url, 'SELECT message FROM outbox WHERE due_at < now()')).toEqual([
    { message: { kind: 'refresh' } },
  ]);
});

test('an upgrade applies only what is new, and records it as Prisma does', async () => {
  await migrate(url, migrations(older));

  expect(await migrate(url, migrations(newer))).toEqual(['2_column']);
  expect(await query(url, "SELECT * FROM _prisma_migrations WHERE migration_name = '2_column'")).toMatchObject([
    {
      checksum: createHash('sha256').update(newer['2_column']).digest('hex'),
      finished_at: expect.any(Date),
      rolled_back_at: null,
      applied_steps_count: 1,
    },
  ]);
});

test('an older version refuses newer data, and says why', async () => {
  await migrate(url, migrations(newer));

  const refusal = await migrate(url, migrations(older)).catch((error) => error);

  expect(refusal).toBeInstanceOf(MigrationError);
  expect(refusal.message).toMatch(/2_column.*a newer version wrote it: upgrade/);
});

test('a migration that fails half-way is rolled back, and applies once it is fixed', async () => {
  const broken = { ...older, '2_column': `${newer['2_column']}; SELECT 1 / 0` };

  await expect(migrate(url, migrations(broken))).rejects.toThrow(/2_column failed .*division by zero/);
  expect(await migrate(url, migrations(newer))).toEqual(['2_column']);
});
