import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { copyFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { expect, onTestFinished, test } from 'vitest';
import { readProcessTable } from '../../activities/processes/process-table.ts';
import { detectTagging, ownerTagOf } from '../../activities/processes/tags.ts';
import { familyOf, killAtOnce } from '../crashes/processes.ts';
import { eventually, FAMILY, folder, isAlive, openSupervisor, processHostPath } from './harness.ts';

const workerPath = join(folder, 'worker.mjs');
const entryPoints = [join(import.meta.dirname, 'worker.ts')];
buildSync({ entryPoints, outfile: workerPath, bundle: true, platform: 'node', format: 'esm' });

function startWorker(options = {}) {
  const ownerId = randomUUID();
  const settings = JSON.stringify({ ownerId, processHostPath, script: FAMILY, count: 1, ...options });
  const child = spawn(process.execPath, [workerPath, settings], { detached: true });
  onTestFinished(() => void child.kill('SIGKILL'));
  const pids = async () =>
    String(await once(child.stdout, 'data'))
      .trim()
      .split(' ')
      .map(Number);
  return { ownerId, child, pids, killGroup: () => process.kill(-Number(child.pid), 'SIGKILL') };
}

test("when a worker's whole group is killed, its processes die and then its warden does", async () => {
  const worker = startWorker();
  const pids = await worker.pids();
  expect(pids.filter(isAlive)).toHaveLength(3);

  worker.killGroup();

  await eventually(() => expect(pids.filter(isAlive)).toEqual([]));
});

test('a worker killed in the instant after it asked for processes leaves none', async () => {
  const worker = startWorker({ count: 10, diesAtOnce: true });

  // The warden shares the worker's stderr, so this waits for both.
  worker.child.stdout.resume();
  worker.child.stderr.resume();
  expect(await once(worker.child, 'close')).toEqual([null, 'SIGKILL']);

  const { live } = await readProcessTable(await detectTagging(), new Set());
  expect(live.filter(({ tag }) => tag?.startsWith(ownerTagOf(worker.ownerId)))).toEqual([]);
});

test("a frozen worker's processes die when its lease lapses", async () => {
  const worker = startWorker({ leaseMs: 200 });
  const [program, warden, stray] = await worker.pids();

  await eventually(() => expect([program, stray].filter(isAlive)).toEqual([]));
  expect([Number(worker.child.pid), warden].every(isAlive)).toBe(true);
});

test('nothing starts between a lapse and the next pulse', async () => {
  const { supervisor, shell } = await openSupervisor();
  const run = shell('echo $$; exec sleep 300');
  await run.pids();

  supervisor.renewLease(1);
  expect(await run.ended).toMatchObject({ signal: 'SIGKILL', wasStopped: false });
  expect(await shell('true').ended).toMatchObject({ kind: 'not_started', message: expect.stringContaining('lease') });

  supervisor.renewLease(300_000);
  expect(await shell('true').ended).toMatchObject({ exitCode: 0 });
});

test('when worker and warden die together, the reaper kills what they left', async () => {
  const worker = startWorker();
  const [program, warden, stray] = await worker.pids();

  await killAtOnce([Number(worker.child.pid), warden]);

  await eventually(() => expect([program, stray].filter(isAlive)).toEqual([]));
});

test('when the reaper dies with them, the next start kills what they left', async () => {
  const worker = startWorker();
  const [program, warden, stray] = await worker.pids();
  const reaper = (await familyOf(warden)).find(({ commandLine }) => commandLine.includes('$WARDEN'));
  await killAtOnce([Number(worker.child.pid), warden, reaper.pid]);

  await openSupervisor();
  expect([program, stray].map(isAlive)).toEqual([true, true]);

  await openSupervisor({ ownerId: worker.ownerId });
  expect([program, stray].map(isAlive)).toEqual([false, false]);
});

test("a warden that is slow to leave spares the runs of its owner's next life", async () => {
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

test('a warden that dies takes its runs with it, and is replaced', async () => {
  const { shell } = await openSupervisor();
  const run = shell(FAMILY);
  const [program, warden, stray] = await run.pids();

  process.kill(warden, 'SIGKILL');

  expect(await run.ended).toMatchObject({ kind: 'exited', signal: 'SIGKILL' });
  expect(run.output.stderr).toContain('warden process died');
  expect([program, stray].filter(isAlive)).toEqual([]);
  expect(await shell('true').ended).toMatchObject({ exitCode: 0 });
});

test('a warden that cannot be replaced fails runs clearly, until it can', async () => {
  const copy = join(folder, 'upgraded-process-host.mjs');
  copyFileSync(processHostPath, copy);
  const { shell } = await openSupervisor({ processHostPath: copy });
  writeFileSync(copy, 'process.exit(1)');
  await shell('kill -KILL $PPID').ended;

  expect(await shell('true').ended).toMatchObject({ kind: 'not_started', message: expect.stringContaining(copy) });

  copyFileSync(processHostPath, copy);
  expect(await shell('true').ended).toMatchObject({ exitCode: 0 });
});

test("the warden sits out the signals that a service manager sends to all of a unit's processes", async () => {
  const { supervisor, shell } = await openSupervisor();
  const [warden] = await shell('kill -TERM $PPID; kill -INT $PPID; kill -HUP $PPID; echo $PPID').pids();
  expect(await shell('echo $PPID').pids()).toEqual([warden]);

  await supervisor.close();

  expect(isAlive(warden)).toBe(false);
  expect(await shell('true').ended).toMatchObject({ kind: 'not_started' });
});
