import { randomUUID } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { pruneOldLogs } from '../../services/use-cases/upkeep/logs.ts';
import { productTest } from '../support/product.ts';
import { openStream } from '../support/stream.ts';
import { until } from '../support/until.ts';

const test = productTest({ env: { SYSTOLE_LOG_RETENTION_DAYS: '3', SYSTOLE_MAX_RUNS: '1' } });

function scheduleOf(stack) {
  const schedule = stack.temporal().schedule.getHandle('systole-upkeep');
  return until('the schedule', () =>
    schedule.describe().then(
      () => schedule,
      () => undefined,
    ),
  );
}

/** Runs one whole pass. The hourly pass may run too, so tests check what remains, not what this pass removed. */
async function upkeep(stack) {
  const schedule = await scheduleOf(stack);
  const passes = async () => (await schedule.describe()).info.recentActions.map(({ action }) => action.workflow);
  const earlier = (await passes()).map(({ firstExecutionRunId }) => firstExecutionRunId);
  await schedule.trigger('ALLOW_ALL');
  const pass = await until('a pass to start', async () =>
    (await passes()).find(({ firstExecutionRunId }) => !earlier.includes(firstExecutionRunId)),
  );
  await stack.temporal().workflow.getHandle(pass.workflowId, pass.firstExecutionRunId).result();
}

const setAge = (stack, run, days) =>
  stack.sql('UPDATE heartbeat_runs SET finished_at = now() - make_interval(days => $2) WHERE id = $1', [run.id, days]);

async function runAged(stack, agent, days) {
  await agent.wake();
  const run = await (await agent.nextRun()).finish();
  await setAge(stack, run, days);
  return { ...run, logPath: join(stack.home, 'run-logs', run.logRef) };
}

test('an old log is deleted and its excerpts are kept, even while runs use every slot', async ({
  stack,
  api,
  company,
}) => {
  const agent = await company.agent();
  const old = await runAged(stack, agent, 4);
  const recent = await runAged(stack, agent, 2);
  await agent.wake();
  const live = await agent.nextRun();
  const activity = await api.get(`${company.path}/activity`);

  await upkeep(stack);

  expect([old, recent].map(({ logPath }) => existsSync(logPath))).toEqual([false, true]);
  expect(await api.get(`/heartbeat-runs/${old.id}/log`)).toMatchObject({
    status: 'log_unavailable',
    content: '',
    stdoutExcerpt: 'That is all for now.\n',
  });
  expect(await api.get(`${company.path}/activity`)).toEqual(activity);
  await live.finish();
  expect(await company.log(live)).toContainEqual(expect.objectContaining({ chunk: 'That is all for now.\n' }));
  expect(await agent.runs()).toHaveLength(3);
});

test('a log that cannot be deleted does not block other logs, and a later pass deletes it', async ({
  stack,
  company,
}) => {
  const agent = await company.agent();
  const [stuck, next] = [await runAged(stack, agent, 0), await runAged(stack, agent, 8)];
  const isPruned = async ({ id }) =>
    (await stack.sql('SELECT log_pruned_at FROM heartbeat_runs WHERE id = $1', [id]))[0].log_pruned_at !== null;
  rmSync(stuck.logPath);
  mkdirSync(stuck.logPath);
  // The run is made old only now, since the hourly pass could otherwise have deleted its log.
  await setAge(stack, stuck, 9);

  await upkeep(stack);
  expect([await isPruned(stuck), await isPruned(next)]).toEqual([false, true]);
  expect(stack.output()).toContain('Some logs could not be pruned');

  rmSync(stuck.logPath, { recursive: true });
  await upkeep(stack);
  expect(await isPruned(stuck)).toBe(true);
});

test('a retention of 0 days keeps logs, and does not query the database', async () => {
  expect(await pruneOldLogs({ settings: { logRetentionDays: 0 } }, '')).toEqual({ removed: 0 });
});

test('logs with no run are deleted, however many batches it takes, and other files stay', async ({
  stack,
  company,
}) => {
  const agent = await company.agent();
  const run = await runAged(stack, agent, 0);
  const folder = join(run.logPath, '..');
  for (let count = 0; count < 450; count++) writeFileSync(join(folder, `${randomUUID()}.ndjson`), '');
  writeFileSync(join(folder, 'notes.txt'), '');

  await upkeep(stack);

  expect(readdirSync(folder).sort()).toEqual([`${run.id}.ndjson`, 'notes.txt']);
});

test('skipped timer wakes are deleted after seven days, and other wakes are kept', async ({ stack, company }) => {
  const agent = await company.agent();
  const addWakes = (count, source, status, days) =>
    stack.sql(
      `INSERT INTO agent_wakeup_requests
         (id, company_id, agent_id, source, status, reason, requested_by_actor_type, chain_id, requested_at, finished_at)
       SELECT gen_random_uuid(), $1, $2, $3, $4, $5, 'system', gen_random_uuid(), now() - make_interval(days => $6), now()
       FROM generate_series(1, $7)`,
      [company.id, agent.id, source, status, `${source} ${status} ${days}`, days, count],
    );
  await addWakes(4500, 'timer', 'skipped', 8);
  await addWakes(1, 'timer', 'skipped', 6);
  await addWakes(1, 'timer', 'completed', 8);
  await addWakes(1, 'automation', 'skipped', 8);

  await upkeep(stack);

  const left = (await agent.wakes()).map(({ reason }) => reason);
  expect(left).toEqual(['automation skipped 8', 'timer completed 8', 'timer skipped 6']);
});

test('stream events are deleted after a day with no gap, and a client with an older cursor gets a resync', async ({
  stack,
  company,
}) => {
  await company.agent();
  await company.agent();
  await company.agent();
  const eventIds = async () =>
    (await stack.sql('SELECT event_id::int FROM stream_events WHERE company_id = $1 ORDER BY 1', [company.id])).map(
      (row) => row.event_id,
    );
  const before = await eventIds();
  await stack.sql(
    "UPDATE stream_events SET occurred_at = now() - interval '25 hours' WHERE company_id = $1 AND event_id IN (1, 3)",
    [company.id],
  );

  await upkeep(stack);

  expect(before.length).toBeGreaterThan(3);
  expect(await eventIds()).toEqual(before.slice(3));
  const stream = await openStream(stack, company.id, '?after=1');
  await stream.next('resync');
  stream.socket.close();
});

test('the row of a worker that died a week ago is deleted', async ({ stack }) => {
  await stack.sql(
    `INSERT INTO workers (id, boot_id, hostname, max_runs, version, renewed_at)
     SELECT gen_random_uuid(), gen_random_uuid(), 'dead ' || days, 1, '0', now() - make_interval(days => days)
     FROM unnest(ARRAY[6, 8]) days`,
  );

  await upkeep(stack);

  expect(await stack.sql("SELECT hostname FROM workers WHERE hostname LIKE 'dead %'")).toEqual([
    { hostname: 'dead 6' },
  ]);
});

test('a schedule that was deleted is created again', async ({ stack }) => {
  const schedule = await scheduleOf(stack);
  const createdAtMs = async () => (await schedule.describe().catch(() => undefined))?.info.createdAt.getTime();
  const firstAtMs = await createdAtMs();

  await schedule.delete();

  await until('a new schedule', async () => (await createdAtMs()) > firstAtMs);
  expect((await schedule.describe()).spec.intervals).toMatchObject([{ every: 3_600_000 }]);
});
