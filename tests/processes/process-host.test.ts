import { once } from 'node:events';
import { copyFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readProcessTable } from '../../activities/processes/process-table.ts';
import { detectTagging, ownerTagOf } from '../../activities/processes/tags.ts';
import { familyOf, killAtOnce } from '../crashes/processes.ts';
import { eventually, FAMILY, folder, isAlive, openSupervisor, processHostPath } from './harness.ts';
import { startWorker } from './start-worker.ts';

test("when a worker's whole group is killed, its processes die and then its process host exits", async () => {
  const worker = startWorker();
  const pids = await worker.pids();
  expect(pids.filter(isAlive)).toHaveLength(3);

  worker.killGroup();

  await eventually(() => expect(pids.filter(isAlive)).toEqual([]));
});

test('a worker killed in the instant after it asked for processes leaves none', async () => {
  const worker = startWorker({ count: 10, diesAtOnce: true });

  const [[host], ending] = await Promise.all([worker.pids(), once(worker.child, 'exit')]);
  expect(ending).toEqual([null, 'SIGKILL']);
  await eventually(() => expect(isAlive(host)).toBe(false));

  const { live } = await readProcessTable(await detectTagging(), new Set());
  expect(live.filter(({ tag }) => tag?.startsWith(ownerTagOf(worker.ownerId)))).toEqual([]);
});

test("a frozen worker's processes die when its lease expires", async () => {
  const worker = startWorker({ leaseMs: 200 });
  const [program, host, stray] = await worker.pids();

  await eventually(() => expect([program, stray].filter(isAlive)).toEqual([]));
  expect([Number(worker.child.pid), host].every(isAlive)).toBe(true);
});

test('nothing starts after the lease expires, until it is renewed', async () => {
  const { supervisor, shell } = await openSupervisor();
  const run = shell('echo $$; exec sleep 300');
  await run.pids();

  supervisor.renewLease(1);
  expect(await run.ended).toMatchObject({ signal: 'SIGKILL', wasStopped: false });
  expect(await shell('true').ended).toMatchObject({ kind: 'not_started', message: expect.stringContaining('lease') });

  supervisor.renewLease(300_000);
  expect(await shell('true').ended).toMatchObject({ exitCode: 0 });
});

test('when the worker and the process host die together, the reaper kills what they left', async () => {
  const worker = startWorker();
  const [program, host, stray] = await worker.pids();

  await killAtOnce([Number(worker.child.pid), host]);

  await eventually(() => expect([program, stray].filter(isAlive)).toEqual([]));
});

test('when the reaper dies with them, the next start kills what they left', async () => {
  const worker = startWorker();
  const [program, host, stray] = await worker.pids();
  const reaper = (await familyOf(host)).find(({ commandLine }) => commandLine.includes('$HOST'));
  await killAtOnce([Number(worker.child.pid), host, reaper.pid]);

  await openSupervisor();
  expect([program, stray].map(isAlive)).toEqual([true, true]);

  await openSupervisor({ ownerId: worker.ownerId });
  expect([program, stray].map(isAlive)).toEqual([false, false]);
});

test('a process host that exits slowly does not kill the runs of the restarted worker', async () => {
  const worker = startWorker();
  const [, oldHost] = await worker.pids();
  process.kill(oldHost, 'SIGSTOP');
  worker.killGroup();
  const { shell } = await openSupervisor({ ownerId: worker.ownerId });
  const pids = await shell(FAMILY).pids();

  process.kill(oldHost, 'SIGCONT');

  await eventually(() => expect(isAlive(oldHost)).toBe(false));
  expect(pids.every(isAlive)).toBe(true);
});

test('when the process host dies, its runs are killed and it is replaced', async () => {
  const { shell } = await openSupervisor();
  const run = shell(FAMILY);
  const [program, host, stray] = await run.pids();

  process.kill(host, 'SIGKILL');

  expect(await run.ended).toMatchObject({ kind: 'exited', signal: 'SIGKILL' });
  expect(run.output.stderr).toContain('process host died');
  expect([program, stray].filter(isAlive)).toEqual([]);
  expect(await shell('true').ended).toMatchObject({ exitCode: 0 });
});

test('runs fail with a clear error until the process host can be restarted', async () => {
  const copy = join(folder, 'upgraded-process-host.mjs');
  copyFileSync(processHostPath, copy);
  const { shell } = await openSupervisor({ processHostPath: copy });
  writeFileSync(copy, 'process.exit(1)');
  await shell('kill -KILL $PPID').ended;

  expect(await shell('true').ended).toMatchObject({ kind: 'not_started', message: expect.stringContaining(copy) });

  copyFileSync(processHostPath, copy);
  expect(await shell('true').ended).toMatchObject({ exitCode: 0 });
});

test("the process host ignores the signals that a service manager sends to all of a unit's processes", async () => {
  const { supervisor, shell } = await openSupervisor();
  const [host] = await shell('kill -TERM $PPID; kill -INT $PPID; kill -HUP $PPID; echo $PPID').pids();
  expect(await shell('echo $PPID').pids()).toEqual([host]);

  await supervisor.close();

  expect(isAlive(host)).toBe(false);
  expect(await shell('true').ended).toMatchObject({ kind: 'not_started' });
});
