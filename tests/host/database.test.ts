import { randomUUID } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import pg from 'pg';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { startEmbeddedPostgres } from '../../cli/embedded/postgres.ts';
import { SYSTEM } from '../../core/actor.ts';
import { connectDatabase, sql } from '../../prisma/client.ts';
import { migrate } from '../../prisma/migrate.ts';
import { changeCompany } from '../../services/base/change.ts';
import { isDatabaseOutage } from '../../services/base/outage.ts';
import { readBeforeEnd } from '../../services/records/runs/end.ts';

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
const inChange = (work, { companyId = randomUUID(), maxLockWaitMs = 60_000, database = db } = {}) =>
  changeCompany({ db: database, outbox: { deliver() {} }, maxLockWaitMs }, SYSTEM, companyId, work);

test('each of many changes at once sees its own write, and only the committed ones stay', async () => {
  const ids = Array.from({ length: 40 }, (_, index) => 100 + index);
  const outcomes = await Promise.allSettled(
    ids.map((id) =>
      inChange(async (change) => {
        await change.runStatement(add(id));
        if (!(await has(change.db, id)) || id % 2) throw new Error('Given up');
      }),
    ),
  );
  expect(outcomes.map((outcome) => outcome.status === 'fulfilled')).toEqual(ids.map((id) => id % 2 === 0));
  expect(await Promise.all(ids.map((id) => has(db, id)))).toEqual(ids.map((id) => id % 2 === 0));
});

test.for([
  ['a write', (change) => change.db.$executeRaw(add(1)), /duplicate key|UniqueConstraint/],
  ['its journal', (change) => change.publish('alert.raised', 'alert', 'a', { big: 1n }), /BigInt/],
  ['its last statement', (change) => change.publish('alert.raised', 'alert', 'a', {}), /foreign key/],
])('a change fails with the cause when %s fails, and nothing stays', async ([, fail, cause]) => {
  const attempt = inChange(async (change) => {
    await change.db.$executeRaw(add(1));
    await fail(change);
  });
  await expect(attempt).rejects.toThrow(cause);
  expect(await has(db, 1)).toBe(false);
});

test('a connection that dies during a change counts as an outage', async () => {
  const attempt = inChange(async (change) => {
    await change.db.$executeRaw(add(2));
    await change.db.$executeRaw`SELECT pg_terminate_backend(pg_backend_pid())`;
  });
  expect([isDatabaseOutage(await attempt.catch((error) => error)), await has(db, 2)]).toEqual([true, false]);
});

test('a failed query fails its change, even when the error was caught', async () => {
  const attempt = inChange(async (change) => {
    await change.db.$executeRaw(add(3));
    await change.db.$queryRaw`SELECT 1 / 0`.catch(() => {});
    change.record({ action: 'note.added', entityType: 'note', entityId: '3' });
  });
  await expect(attempt).rejects.toThrow('transaction is aborted');
  expect(await has(db, 3)).toBe(false);
});

test("a query after its change has ended does not reach the connection's next user", async () => {
  const ended = await inChange(async (change) => change);
  await expect(ended.runStatement(add(4))).rejects.toThrow('has ended');
  await expect(ended.db.$executeRaw(add(4))).rejects.toThrow('already closed');
  expect(await has(db, 4)).toBe(false);
});

async function lockFromOutside(companyId) {
  const client = new pg.Client(server.url);
  await client.connect();
  await client.query('SELECT pg_advisory_lock(hashtextextended($1, 0))', [companyId]);
  return () => client.end();
}

test('a change that meets a lock runs once the lock is free', async () => {
  const companyId = randomUUID();
  const unlock = await lockFromOutside(companyId);
  const patient = inChange((change) => change.db.$executeRaw(add(6)), { companyId });
  const impatient = inChange((change) => change.db.$executeRaw(add(7)), { companyId, maxLockWaitMs: 0 });
  await expect(impatient).rejects.toMatchObject({ code: 'company_busy' });
  await unlock();
  await patient;
  expect([await has(db, 6), await has(db, 7)]).toEqual([true, false]);
});

test('changes that wait for a locked company leave connections for another', async () => {
  const companyId = randomUUID();
  const unlock = await lockFromOutside(companyId);
  const waiting = Array.from({ length: 30 }, () => inChange(async () => 'done', { companyId }));
  const countWaiters = (change) =>
    change.db.$queryRaw`SELECT count(*)::int AS count FROM pg_locks WHERE locktype = 'advisory' AND NOT granted`;
  await expect.poll(() => inChange(countWaiters)).toEqual([{ count: 1 }]);
  await unlock();
  expect(await Promise.all(waiting)).toEqual(Array(30).fill('done'));
});

async function addRun(fields = {}) {
  const name = randomUUID();
  const { id: companyId } = await db.company.create({ data: { name, issuePrefix: name } });
  const { id: agentId } = await db.agent.create({ data: { companyId, name, urlKey: name, adapterType: 'process' } });
  return db.run.create({ data: { companyId, agentId, invocationSource: 'timer', rank: 2, ...fields } });
}

test('a named statement gives the same values as Prisma', async () => {
  const run = await addRun({ startedAt: new Date(), taskKey: 'a', resultJson: { some_key: { seen_at: 'noon' } } });
  const { agent, lockedIssueId, hasCompanyLimit, hasDeferredWakes, queuedMeanwhile, ...columns } = await inChange(
    (change) => readBeforeEnd(change, run.id),
  );
  expect(run).toMatchObject(columns);
  expect(await db.agent.findUnique({ where: { id: run.agentId } })).toMatchObject(agent);
  expect([lockedIssueId, hasCompanyLimit, hasDeferredWakes]).toEqual([null, false, false]);
});

test("Prisma finds an agent's running run without reading its others", async () => {
  const { companyId, agentId } = await addRun({ status: 'running' });
  const ended = { companyId, agentId, invocationSource: 'timer', rank: 2, status: 'succeeded' };
  await db.run.createMany({ data: Array(500).fill(ended) });
  await db.$executeRaw`ANALYZE heartbeat_runs`;
  const [before, after] = await db.$transaction(async (transaction) => {
    const rowsRead = () =>
      transaction.$queryRaw(sql`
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
  const [stored] = await abroad.$queryRaw`
    SELECT extract(epoch FROM started_at)::float8 * 1000 AS ms, started_at = ${startedAt} AS same FROM heartbeat_runs WHERE id = ${id}`;
  expect([written.createdAt, stored]).toEqual([createdAt, { ms: startedAt.getTime(), same: true }]);
});

test('a Unix socket that is gone counts as an outage', async ({ onTestFinished }) => {
  const gone = connectDatabase(`postgresql://systole@/postgres?host=${homePath}`, quiet);
  onTestFinished(() => gone.$disconnect());
  const attempts = [inChange(async () => {}, { database: gone }), gone.runStatement(add(5)), gone.run.count()];
  const errors = await Promise.all(attempts.map((attempt) => attempt.catch((error) => error)));
  expect(errors.map(isDatabaseOutage)).toEqual([true, true, true]);
});
