import { once } from 'node:events';
import { createServer } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { judgeDisk } from '../../cli/commands/doctor/servers.ts';
import { jsonLines, systole } from './command.ts';

/** A port of our own where every connection is dropped. */
async function deadAddress() {
  const server = createServer((socket) => socket.on('error', () => {}).once('data', () => socket.destroy()));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return `127.0.0.1:${server.address().port}`;
}

test('doctor names each server that is down, with its cure and without the password', async () => {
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
    { check: 'Workers', level: 'unknown' },
    { check: 'Agents', level: 'unknown' },
    { check: 'Workflows', level: 'unknown' },
  ]);
});

test('replay says in one line that Temporal is down', async () => {
  const replay = await systole(['replay', '--all'], { env: { TEMPORAL_ADDRESS: await deadAddress() } });

  expect(replay).toEqual({ code: 1, stdout: '', stderr: expect.stringMatching(/^Temporal does not answer at .*\n$/) });
});

test('a disk is a warning under 1 GiB, and a failure under a tenth of that', () => {
  const levels = [2 ** 30, 2 ** 29, 2 ** 26].map((freeBytes) => judgeDisk('/data', freeBytes).level);

  expect(levels).toEqual(['ok', 'warn', 'fail']);
});
