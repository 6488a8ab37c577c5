import { randomUUID } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { startEmbeddedPostgres } from '../../cli/embedded/postgres.ts';
import { connectDatabase, sql } from '../../prisma/client.ts';
import { migrate } from '../../prisma/migrate.ts';
import { inTransaction } from '../../prisma/transaction.ts';
import { isDatabaseOutage } from '../../services/base/outage.ts';
import { read, row, rows } from '../../services/base/reads.ts';
import { BIGINT_COLUMN, TIME_COLUMN } from '../../services/base/tables.ts';

const homePath = mkdtempSync(join(tmpdir(), 'systole-test-'));
const quiet = () => {};
let server: Awaited<ReturnType<typeof startEmbeddedPostgres>>;
let db: ReturnType<typeof connectDatabase>;

beforeAll(async () => {
  server = await startEmbeddedPostgres({ homePath, logger: { debug: quiet, info: quiet, warn: quiet, error: quiet } });
  await migrate(server.url, 'prisma/migrations');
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
        pipeline.defer(add(id));
        if (!(await has(transaction, id)) || id % 2) throw new Error('Given up');
      }),
    ),
  );
  expect(outcomes.map((outcome) => outcome.status === 'fulfilled')).toEqual(ids.map((id) => id % 2 === 0));
  expect(await Promise.all(ids.map((id) => has(db, id)))).toEqual(ids.map((id) => id % 2 === 0));
});

test.for([
  ['PostgreSQL refuses', add(1), /duplicate key|UniqueConstraint/],
  ['the driver cannot send', add({ big: 1n }), /as JSON text/],
])('a write that %s fails the commit with its own cause, and nothing stays', async ([, failing, cause]) => {
  const attempt = inTransaction(db, async (_, pipeline) => {
    pipeline.defer(add(1));
    pipeline.defer(failing);
  });
  await expect(attempt).rejects.toThrow(cause);
  expect(await has(db, 1)).toBe(false);
});

test('a connection that dies under an unawaited write counts as an outage', async () => {
  const attempt = inTransaction(db, async (_, pipeline) => {
    pipeline.defer(add(2));
    pipeline.defer(sql`SELECT pg_terminate_backend(pg_backend_pid())`);
  });
  expect([isDatabaseOutage(await attempt.catch((error) => error)), await has(db, 2)]).toEqual([true, false]);
});

test('a failed query fails its transaction, even when the error was caught', async () => {
  const attempt = inTransaction(db, async (transaction, pipeline) => {
    pipeline.defer(add(3));
    await transaction.$queryRaw`SELECT 1 / 0`.catch(() => {});
  });
  await expect(attempt).rejects.toThrow('division by zero');
  expect(await has(db, 3)).toBe(false);
});

test("a query that comes after its transaction's end does not reach the connection's next user", async () => {
  const ended = await inTransaction(db, async (transaction) => [transaction]);
  await expect(ended[0].$direct(add(4))).rejects.toThrow('has ended');
  await expect(ended[0].$executeRaw(add(4))).rejects.toThrow('already closed');
  expect(await has(db, 4)).toBe(false);
});

async function addRun(fields = {}) {
  const name = randomUUID();
  const { id: companyId } = await db.company.create({ data: { name, issuePrefix: name } });
  const { id: agentId } = await db.agent.create({ data: { companyId, name, urlKey: name, adapterType: 'process' } });
  return db.run.create({ data: { companyId, agentId, invocationSource: 'timer', rank: 2, ...fields } });
}

test('a row that is read without Prisma is the one that Prisma gives', async () => {
  const run = await addRun({
    logBytes: 2n ** 40n,
    wakeIds: [randomUUID()],
    resultJson: { some_key: { seen_at: 'noon' } },
  });
  const parts = {
    run: row('heartbeat_runs', sql`id = ${run.id}`),
    missing: row('issues', sql`id = ${run.id}`),
    agents: rows('agents', sql`company_id = ${run.companyId}`),
    none: rows('secrets', sql`company_id = ${run.companyId}`),
  };
  const agents = await db.agent.findMany({ where: { companyId: run.companyId } });
  expect(await read(db, parts)).toEqual({ run, missing: null, agents, none: [] });
});

test('the name of a column tells whether it is a time or a bigint', async () => {
  const columns = await db.$direct(sql`
    SELECT column_name AS name, udt_name AS type FROM information_schema.columns WHERE table_name IN
      ('agents', 'agent_runtime_state', 'agent_wakeup_requests', 'companies', 'heartbeat_runs', 'issues', 'secrets')`);
  expect(columns.filter(({ name }) => TIME_COLUMN.test(name))).toEqual(
    columns.filter(({ type }) => type === 'timestamptz'),
  );
  expect(columns.filter(({ name }) => BIGINT_COLUMN.test(name))).toEqual(columns.filter(({ type }) => type === 'int8'));
});

test("Prisma finds an agent's running run without reading its others", async () => {
  const { companyId, agentId } = await addRun({ status: 'running' });
  const ended = { companyId, agentId, invocationSource: 'timer', rank: 2, status: 'succeeded' };
  await db.run.createMany({ data: Array(500).fill(ended) });
  await db.$executeRaw`ANALYZE heartbeat_runs`;
  const [before, after] = await inTransaction(db, async (transaction) => {
    const rowsRead = () =>
      transaction.$direct(sql`
      SELECT (seq_tup_read + idx_tup_fetch)::int AS count FROM pg_stat_xact_user_tables WHERE relname = 'heartbeat_runs'`);
    const [before] = await rowsRead();
    await transaction.run.findMany({ where: { agentId, status: 'running' } });
    return [before, ...(await rowsRead())];
  });
  expect(after.count - before.count).toBe(1);
});

test('on a server that is not set to UTC, Prisma and our own SQL mean the same instant', async ({ onTestFinished }) => {
  const abroad = connectDatabase(`${server.url}?options=-c TimeZone=America/New_York`, quiet);
  onTestFinished(() => abroad.$disconnect());
  const startedAt = new Date('2024-03-01T12:00:00Z');
  const { id, createdAt } = await addRun();
  const written = await abroad.run.update({ where: { id }, data: { startedAt } });
  const { run } = await read(abroad, { run: row('heartbeat_runs', sql`id = ${id}`) });
  expect([written.createdAt, run.startedAt]).toEqual([createdAt, startedAt]);
});

test('a Unix socket that is gone counts as an outage', async ({ onTestFinished }) => {
  const gone = connectDatabase(`postgresql://systole@/postgres?host=${homePath}`, quiet);
  onTestFinished(() => gone.$disconnect());
  const attempts = [inTransaction(gone, async () => {}), gone.$direct(add(5)), gone.run.count()];
  const errors = await Promise.all(attempts.map((attempt) => attempt.catch((error) => error)));
  expect(errors.map(isDatabaseOutage)).toEqual([true, true, true]);
});
