import { once } from 'node:events';
import { createServer } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { checkWorkers } from '../../cli/commands/doctor/agents.ts';
import { judgeDisk } from '../../cli/commands/doctor/servers.ts';
import { maybeProblem } from '../../cli/commands/doctor/workflows.ts';
import { jsonLines, systole } from './command.ts';

/** A port of our own where every connection is dropped. */
async function deadAddress() {
  const server = createServer((socket) => socket.on('error', () => {}).once('data', () => socket.destroy()));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return `127.0.0.1:${server.address().port}`;
}

test('doctor names each server that is down, with a hint and without the password', async () => {
  const address = await deadAddress();
  const env = {
    SYSTOLE_PUBLIC_URL: `http://${address}`,
    SYSTOLE_BOARD_TOKEN: 'token',
    DATABASE_URL: `postgresql://systole:hunter2@${address}/systole`,
    TEMPORAL_ADDRESS: address,
  };

  const doctor = await systole(['doctor', '--json'], { env });

  expect(doctor.code).toBe(1);
  expect(doctor.stdout).not.toContain('hunter2');
  expect(jsonLines(doctor)).toMatchObject([
    { check: 'Server', level: 'fail', message: expect.stringContaining(`does not answer at http://${address}`) },
    { check: 'Disk' },
    { check: 'PostgreSQL', level: 'fail', cure: expect.stringContaining('DATABASE_URL') },
    { check: 'Temporal', level: 'fail', cure: expect.stringContaining('TEMPORAL_ADDRESS') },
    { check: 'Sandbox', level: 'ok' },
    { check: 'Workers', level: 'unknown' },
    { check: 'Agents', level: 'unknown' },
    { check: 'Workflows', level: 'unknown' },
  ]);
});

test('replay says in one line that Temporal is down', async () => {
  const replay = await systole(['replay', '--all'], { env: { TEMPORAL_ADDRESS: await deadAddress() } });

  expect(replay).toEqual({
    code: 1,
    stdout: '',
    stderr: expect.stringMatching(/^Temporal could not be reached at .*\n$/),
  });
});

test('a disk is a warning under 1 GiB, and a failure under a tenth of that', () => {
  const levels = [2 ** 30, 2 ** 29, 2 ** 26].map((freeBytes) => judgeDisk('/data', freeBytes).level);

  expect(levels).toEqual(['ok', 'warn', 'fail']);
});

test('no worker is a failure, and workers of two versions a warning', () => {
  const workers = ['0.1.0', '0.2.0'].map((version) => ({ version, maxRuns: 8, pool: null }));

  expect(checkWorkers([], [])).toMatchObject([{ level: 'fail', hint: expect.stringContaining('systole worker') }]);
  expect(checkWorkers(workers, [])).toMatchObject([
    { level: 'ok', message: '2 workers, with room for 16 runs at once.' },
    { level: 'warn', message: expect.stringContaining('0.1.0, 0.2.0') },
  ]);
});

// A worker repairs most of these within seconds, so a running Systole cannot be relied on to show them.
test('a workflow is compared with its agent in PostgreSQL', () => {
  const idle = { kind: 'healthy', state: { paused: false, pending: [], nextBeatAt: null, runningRunId: null } };
  const record = { status: 'idle', nextHeartbeatAt: null, queuedRunIds: [] };
  const queued = { ...record, queuedRunIds: ['r1'] };

  expect(maybeProblem(idle, record)).toBeUndefined();
  expect(maybeProblem(idle, undefined)).toEqual({ kind: 'out_of_sync', text: 'still runs, but its agent is gone' });
  expect(maybeProblem(idle, queued)).toEqual({ kind: 'out_of_sync', text: 'does not know of the queued run r1' });
  expect(maybeProblem(idle, { ...queued, status: 'running' })).toBeUndefined();
  expect(maybeProblem({ kind: 'missing' }, record)).toEqual({ kind: 'missing', text: 'is not running' });
  expect(maybeProblem({ kind: 'missing' }, undefined)).toBeUndefined();
});
