import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { test as base, describe, expect, onTestFinished } from 'vitest';
import { startRun } from '../crashes/support.ts';
import { startMockModel } from '../support/mock-model.ts';
import { openCompany } from '../support/product.ts';
import { INSTALL_TIMEOUT_MS, realCli } from '../support/real-clis.ts';
import { freePort, SYSTOLE_BIN, startStack } from '../support/stack.ts';
import { openStream } from '../support/stream.ts';
import { until } from '../support/until.ts';
import { startMutualTls } from './mutual-tls.ts';
import { startTopology } from './topology.ts';

const test = base
  // biome-ignore lint/correctness/noEmptyPattern: Vitest reads a fixture's dependencies from this pattern.
  .extend('topology', { scope: 'file' }, async ({}, { onCleanup }) => {
    const topology = await startTopology({ env: { SYSTOLE_LEASE_SEC: '12' } });
    onCleanup(topology.destroy);
    return topology;
  })
  .extend('company', async ({ topology }, { onCleanup }) => {
    const company = await openCompany(topology.apis[0]);
    onCleanup(company.close);
    return company;
  });

async function poolWorker(topology, pool) {
  const worker = await topology.addWorker('--pool', pool);
  onTestFinished(() => worker.stop());
  return worker;
}

/** The worker that has the run, and the one that does not. */
async function workersAround(topology, company, run) {
  const { workerId } = await company.run(run);
  return [topology.workers.find(({ id }) => id === workerId), topology.workers.find(({ id }) => id !== workerId)];
}

describe('two API processes and two workers', () => {
  test('started at once on an empty database, one of them migrates it', ({ topology }) => {
    const processes = [...topology.apis, ...topology.workers];

    expect(processes.filter((each) => each.output().includes('Applied migrations'))).toHaveLength(1);
  });

  test('a wake sent to one API streams to a client of the other, and is cancelled from there', async ({
    topology,
    company,
  }) => {
    const [, other] = topology.apis;
    const stream = await openStream(other, company.id);
    const agent = await company.agent();

    await agent.wake();
    const run = await agent.nextRun();
    await run.print('Seen from afar\n');

    await stream.next('heartbeat.run.started', ({ entityId }) => entityId === run.id);
    await stream.next('heartbeat.run.log', ({ payload }) => payload.chunk.includes('Seen from afar'));
    await expect
      .poll(() => other.api.get(`/heartbeat-runs/${run.id}/log`))
      .toMatchObject({ store: 'object_store', content: expect.stringContaining('Seen from afar') });

    await other.api.post(`/heartbeat-runs/${run.id}/cancel`);

    const { payload } = await stream.next('heartbeat.run.finished');
    expect(payload).toMatchObject({ runId: run.id, status: 'cancelled' });
    expect(run.isAlive()).toBe(false);
    expect(topology.workers.map(({ id }) => id)).toContain((await company.run(run)).workerId);
    for (const { api } of topology.apis)
      expect(await api.get('/metrics')).toContain('systole_runs_total{outcome="cancelled"} 1\n');
    stream.socket.close();
  });

  test('a cost that is reported to one process stops a run in another process at its budget', async ({
    topology,
    company,
  }) => {
    const agent = await company.agent({ budgetMonthlyCents: 100 });
    await agent.wake();
    const run = await agent.nextRun();

    const cost = { agentId: agent.id, provider: 'acme', model: 'large', costCents: 100 };
    await topology.apis[1].api.post(`${company.path}/cost-events`, cost);

    expect(await run.ended()).toMatchObject({ status: 'cancelled' });
    expect(run.isAlive()).toBe(false);
    expect(await agent.read()).toMatchObject({ status: 'paused', pauseReason: 'budget' });
  });

  test("a pool's agent waits for its worker, runs there alone, and counts against its company's cap", async ({
    topology,
    company,
  }) => {
    await topology.apis[1].api.patch(company.path, { maxConcurrentRuns: 1 });
    const pooled = await company.agent({ runtimeConfig: { pool: 'Laptop' } });
    const ordinary = await company.agent();

    const waiting = await pooled.wake();
    expect(waiting.waitingOn).toMatchObject({ reason: 'no_worker', message: expect.stringContaining('laptop') });
    const worker = await poolWorker(topology, 'LAPTOP');
    const run = await pooled.nextRun();
    const held = await ordinary.wake();
    await expect.poll(() => company.run(held)).toMatchObject({ waitingOn: { reason: 'company_concurrency' } });

    expect(await run.finish()).toMatchObject({ id: waiting.id, status: 'succeeded', workerId: worker.id });
    expect((await (await ordinary.nextRun()).finish()).workerId).not.toBe(worker.id);
  });

  test('a session resumes on the worker that has its files, and restarts from the summary when that worker is gone', {
    timeout: INSTALL_TIMEOUT_MS,
  }, async ({ topology, company }) => {
    const model = await startMockModel([{ text: 'The parser is half done.' }]);
    const claude = await realCli('claude', model.url);
    onTestFinished(async () => void (await Promise.all([model.close(), claude.remove()])));
    const pool = await Promise.all([poolWorker(topology, 'claude'), poolWorker(topology, 'claude')]);
    const agent = await company.agent({
      adapterType: claude.adapterType,
      config: claude.adapterConfig,
      runtimeConfig: { pool: 'claude' },
    });
    const beat = async () => company.ended(await agent.wake());

    const first = await beat();
    // By default Temporal would give the next task to the other worker, whose poll has waited longest.
    const second = await beat();
    expect(first).toMatchObject({ status: 'succeeded', sessionIdAfter: expect.any(String) });
    expect(second).toMatchObject({ workerId: first.workerId, sessionIdBefore: first.sessionIdAfter });

    await pool.find(({ id }) => id === first.workerId).stop();
    const third = await beat();

    expect(third).toMatchObject({ status: 'succeeded', sessionIdBefore: null });
    expect(third.workerId).toBe(pool.find(({ id }) => id !== first.workerId).id);
    expect(JSON.stringify(model.requests.at(-1).body.messages)).toContain('The parser is half done.');
  });

  test('a worker reaches Temporal through mutual TLS', async ({ topology, company }) => {
    const proxy = await startMutualTls(topology.temporal.address, company.folder());
    onTestFinished(proxy.close);
    const worker = await startStack({ args: ['worker', '--pool', 'far'], env: { ...topology.env, ...proxy.env } });
    onTestFinished(worker.destroy);
    const agent = await company.agent({ runtimeConfig: { pool: 'far' } });

    await agent.wake();

    expect(await (await agent.nextRun()).finish()).toMatchObject({ status: 'succeeded' });
  });

  test('a frozen worker loses its run, and cannot overwrite what happened meanwhile', async ({ topology, company }) => {
    const agent = await company.agent();
    await agent.wake();
    const lost = await agent.nextRun();
    const [frozen, other] = await workersAround(topology, company, lost);

    frozen.server().kill('SIGSTOP');
    // A success that the frozen worker will want to record when it wakes.
    await lost.exit(0);
    const retry = await (await agent.nextRun()).finish();
    const record = async () => ({ runs: await agent.runs(), agent: await agent.read(), log: await company.log(lost) });
    const meanwhile = await record();
    frozen.server().kill('SIGCONT');
    // A drain ends only when the worker has stored, or failed to store, every result that it holds.
    await until('the worker to hold its lease again', async () =>
      (await topology.apis[0].api.get('/instance')).workers.some(({ id }) => id === frozen.id),
    );
    await frozen.stop();

    expect(retry).toMatchObject({ status: 'succeeded', retryOfRunId: lost.id, workerId: other.id });
    expect(await company.run(lost)).toMatchObject({ status: 'failed', errorCode: 'control_plane_restart' });
    expect(await record()).toEqual(meanwhile);
    expect(agent.overlaps).toBe(0);
    await frozen.start();
  });

  test('a worker that is alone in its pool keeps its runs while it is away, and then carries out a cancel', async ({
    topology,
    company,
  }) => {
    const worker = await poolWorker(topology, 'alone');
    const [lasting, cancelled] = await Promise.all(
      ['A', 'B'].map((name) => startRun(company, { name, runtimeConfig: { pool: 'alone' } })),
    );

    await worker.stop('SIGKILL');
    await topology.apis[0].api.post(`/heartbeat-runs/${cancelled.id}/cancel`);
    await until('its lease to lapse', async () =>
      (await topology.apis[0].api.get('/instance')).workers.every(({ id }) => id !== worker.id),
    );
    await worker.start();

    expect(await cancelled.ended()).toMatchObject({ status: 'cancelled', signal: 'SIGTERM' });
    expect(await lasting.finish()).toMatchObject({ status: 'succeeded' });
  });

  test("a killed worker's agent moves to the other, with its wake and its log so far", async ({
    topology,
    company,
  }) => {
    const agent = await company.agent();
    const { wake } = await agent.wake();
    const lost = await agent.nextRun();
    await lost.print('Half-way\n');
    await expect.poll(async () => JSON.stringify(await company.log(lost))).toContain('Half-way');
    const [killed, other] = await workersAround(topology, company, lost);

    await killed.stop('SIGKILL');
    const retry = await (await agent.nextRun()).finish();

    expect(await company.run(lost)).toMatchObject({ errorCode: 'control_plane_restart', stdoutExcerpt: 'Half-way\n' });
    expect(retry).toMatchObject({ status: 'succeeded', retryOfRunId: lost.id, workerId: other.id });
    expect(await agent.wakes()).toContainEqual(expect.objectContaining({ id: wake.id, runId: retry.id }));
    expect(agent.overlaps).toBe(0);
  });
});

describe('commands that use the same servers', () => {
  async function systole(topology, command, changes) {
    const { folder, token } = topology.apis[0];
    const own = { SYSTOLE_HOME: join(folder, 'another-home'), PORT: await freePort(), SYSTOLE_BOARD_TOKEN: token };
    const env = { PATH: process.env.PATH, ...topology.env, ...own, ...changes };
    return promisify(execFile)(process.execPath, [SYSTOLE_BIN, command], { env, timeout: 100_000 }).catch(
      (error) => error,
    );
  }

  test('simultaneous migrations apply each one once', async ({ topology }) => {
    await topology.apis[0].sql('CREATE DATABASE another');
    const DATABASE_URL = topology.postgres.url.replace(/\w+$/, 'another');

    const results = await Promise.all([1, 2, 3].map(() => systole(topology, 'migrate', { DATABASE_URL })));

    expect(results.map(({ code }) => code)).toEqual([undefined, undefined, undefined]);
    expect(results.filter(({ stdout }) => stdout.includes('0001_initial'))).toHaveLength(1);
  });

  test.for(['TEMPORAL_ADDRESS', 'DATABASE_URL'])(
    'a %s at which nothing listens is refused',
    async (name, { topology }) => {
      const nowhere = topology.env[name].replace(/127\.0\.0\.1:\d+/, `127.0.0.1:${await freePort()}`);

      const { code, stderr } = await systole(topology, 'worker', { [name]: nowhere });

      expect(code).toBe(1);
      expect(stderr).toMatch(new RegExp(`could not be reached.*${name}`));
    },
  );

  test('a worker is refused if the API does not answer to the host that its agents would use', async ({ topology }) => {
    // Linux takes this address for loopback, and the API does not.
    const SYSTOLE_INTERNAL_URL = topology.apis[0].origin.replace('127.0.0.1', '0.0.0.0');

    const { code, stderr } = await systole(topology, 'worker', { SYSTOLE_INTERNAL_URL });

    expect([code, stderr]).toEqual([1, expect.stringContaining('set SYSTOLE_INTERNAL_URL to that address on the API')]);
  });

  test.for([
    ['worker', 'no secrets key', { SYSTOLE_SECRETS_KEY: '' }, /set SYSTOLE_SECRETS_KEY/],
    [
      'worker',
      'a secrets key of its own',
      { SYSTOLE_SECRETS_KEY: 'another-key-altogether' },
      /another key.*SYSTOLE_SECRETS_KEY/,
    ],
    [
      'api',
      'a namespace that does not exist',
      { TEMPORAL_NAMESPACE: 'nowhere' },
      /no namespace "nowhere".*TEMPORAL_NAMESPACE/,
    ],
    [
      'api',
      'a board token of its own',
      { SYSTOLE_BOARD_TOKEN: 'another' },
      /another board token: set SYSTOLE_BOARD_TOKEN/,
    ],
    ['api', 'a bucket that does not exist', { SYSTOLE_LOG_BUCKET: 'missing' }, /SYSTOLE_LOG_BUCKET.*NoSuchBucket/],
    [
      'api',
      'a file for a log folder',
      { SYSTOLE_LOG_STORE: '', SYSTOLE_LOG_BASE_PATH: SYSTOLE_BIN },
      /set SYSTOLE_LOG_BASE_PATH/,
    ],
  ])('"systole %s" with %s is refused in one line', async ([command, , changes, hint], { topology }) => {
    const { code, stderr } = await systole(topology, command, changes);

    expect(code).toBe(1);
    expect(stderr.trim().split('\n')).toEqual([expect.stringMatching(hint)]);
  });
});
