import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { startEmbeddedPostgres } from '../../cli/embedded/postgres.ts';
import { connectDatabase, sql } from '../../prisma/client.ts';
import { inTransaction } from '../../prisma/pipeline.ts';
import { isDatabaseOutage } from '../../services/store/outage.ts';

const homePath = mkdtempSync(join(tmpdir(), 'systole-test-'));
const quiet = () => {};
let server: Awaited<ReturnType<typeof startEmbeddedPostgres>>;
let db: ReturnType<typeof connectDatabase>;

beforeAll(async () => {
  server = await startEmbeddedPostgres({ homePath, logger: { debug: quiet, info: quiet, warn: quiet, error: quiet } });
  db = connectDatabase(server.url, quiet);
  await db.$executeRaw`CREATE TABLE notes (id int PRIMARY KEY)`;
});

afterAll(async () => {
  await db.$disconnect();
  await server.stop();
  rmSync(homePath, { recursive: true });
});

const add = (id) => sql`INSERT INTO notes VALUES (${id})`;
const has = async (queries, id) => (await queries.$queryRaw`SELECT 1 AS one FROM notes WHERE id = ${id}`).length === 1;

test('each of many transactions at once sees its own unawaited write, and only the committed ones stay', async () => {
  const ids = Array.from({ length: 40 }, (_, index) => 100 + index);
  const outcomes = await Promise.allSettled(
    ids.map((id) =>
      inTransaction(db, async (transaction, pipeline) => {
        pipeline.send(add(id));
        if (!(await has(transaction, id)) || id % 2) throw new Error('Given up');
      }),
    ),
  );
  expect(outcomes.map((outcome) => outcome.status === 'fulfilled')).toEqual(ids.map((id) => id % 2 === 0));
  expect(await Promise.all(ids.map((id) => has(db, id)))).toEqual(ids.map((id) => id % 2 === 0));
});

test.for([
  ['PostgreSQL refuses', add(1), /duplicate key|UniqueConstraint/],
  ['the driver cannot send', add({ big: 1n }), /BigInt/],
])('a write that %s fails the commit with its own cause, and nothing stays', async ([, failing, cause]) => {
  const attempt = inTransaction(db, async (_, pipeline) => {
    pipeline.send(add(1));
    pipeline.send(failing);
  });
  await expect(attempt).rejects.toThrow(cause);
  expect(await has(db, 1)).toBe(false);
});

test('a connection that dies under an unawaited write counts as an outage', async () => {
  const attempt = inTransaction(db, async (_, pipeline) => {
    pipeline.send(add(2));
    pipeline.send(sql`SELECT pg_terminate_backend(pg_backend_pid())`);
  });
  expect([isDatabaseOutage(await attempt.catch((error) => error)), await has(db, 2)]).toEqual([true, false]);
});
