import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readdirSync, statSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { HOST_PROTOCOL } from '../../activities/processes/protocol.ts';
import { eventually, FAMILY, folder, isAlive, openSupervisor } from './harness.ts';
import { startWorker } from './start-worker.ts';

/** Prints its pids, and goes on when the test makes the file `go`. */
const WAIT = 'echo $$ $PPID; until [ -e go ]; do sleep 0.01; done';

/** Starts a kept process, and kills its worker. `adopt` is the next worker. */
async function leftBehind(script: string, { launch = {}, home = mkdtempSync(join(folder, 'home-')), ...options } = {}) {
  const statePath = join(home, 'state');
  const settings = { socketsPath: join(home, 'hosts'), detachMs: 120_000, ...options };
  const worker = startWorker({ ...settings, script, launch: { cwd: home, statePath, ...launch } });
  const [program, host, stray] = await worker.pids();
  worker.killGroup();
  await once(worker.child, 'exit');
  const restart = () => openSupervisor({ ...settings, ownerId: worker.ownerId });
  return {
    ...{ program, host, stray, statePath, restart, firstLine: `${program} ${host}\n` },
    go: () => writeFileSync(join(home, 'go'), ''),
    adopt: async (spec = {}) => (await restart()).shell('touch started-again', { cwd: home, statePath, ...spec }),
  };
}

test('the next worker gets all the output once, and the old host leaves when its last process has ended', async () => {
  // Too deep for a socket's name.
  const home = join(folder, 'deep'.repeat(40));
  mkdirSync(home);
  const left = await leftBehind(`${WAIT}; echo away >&2; until [ -e live ]; do sleep 0.01; done; echo back; exit 4`, {
    home,
  });
  left.go();

  const run = await left.adopt({ onLive: () => writeFileSync(join(home, 'live'), '') });

  expect(await run.ended).toEqual({ kind: 'exited', exitCode: 4, signal: null, wasStopped: false });
  expect(run.output).toEqual({ stdout: `${left.firstLine}back\n`, stderr: 'away\n' });
  expect(readdirSync(home)).not.toContain('started-again');
  await eventually(() => expect(isAlive(left.host)).toBe(false));
});

test('a process that ended meanwhile keeps its end in files that only the owner can read, and needs no host', async () => {
  const left = await leftBehind(`${WAIT}; echo last; exit 3`);
  left.go();
  await eventually(() => expect(isAlive(left.host)).toBe(false));

  const run = await left.adopt();

  expect(await run.ended).toMatchObject({ exitCode: 3, wasStopped: false, isRecalled: true });
  expect(run.output.stdout).toBe(`${left.firstLine}last\n`);
  const paths = ['.', ...readdirSync(left.statePath)].map((name) => join(left.statePath, name));
  expect(paths.map((path) => statSync(path).mode & 0o077)).toEqual([0, 0, 0]);
});

test('stdin works after an attach, and a write that is repeated with its key is not made twice', async () => {
  const left = await leftBehind('echo $$ $PPID; exec cat', { launch: { keepsStdinOpen: true } });
  const { supervisor } = await left.restart();

  const { input, events } = await supervisor.attach(left.statePath, 1);
  input.write('first\n', 'greeting');
  input.write('second\n');
  input.end();

  let text = '';
  for await (const event of events) if (event.type === 'output') text += event.chunk;
  // The skipped event is the line of pids, and may include the echo of the first write.
  expect(text).toMatch(/^(first\n)?second\n$/);
  expect(await supervisor.attach(join(folder, 'never-started'), 0)).toBeUndefined();
});

test('a full spool blocks the process until a worker is back, and no output is lost', async () => {
  const maxSpoolBytes = 1_000_000;
  const left = await leftBehind(`${WAIT}; yes 'a line of output' | head -c 5000000`, { maxSpoolBytes });
  const spoolBytes = () => statSync(join(left.statePath, 'spool.ndjson')).size;
  left.go();
  await eventually(() => expect(spoolBytes()).toBeGreaterThan(maxSpoolBytes * 0.8));

  const run = await left.adopt();

  expect(await run.ended).toMatchObject({ exitCode: 0 });
  expect(run.output.stdout.length).toBe(left.firstLine.length + 5_000_000);
  expect(spoolBytes()).toBeLessThanOrEqual(maxSpoolBytes);
});

test('a process whose spool overflowed under its worker cannot be replayed, so it ends with that worker', async () => {
  const left = await leftBehind(FAMILY, { maxSpoolBytes: 10 });

  await eventually(() => expect([left.program, left.stray, left.host].filter(isAlive)).toEqual([]));
  expect((await left.restart()).supervisor.isLost(left.statePath)).toBe(true);
});

test('with no worker, the host stops a process at its timeout', async () => {
  const left = await leftBehind(WAIT, { launch: { stopAtMs: Date.now() } });
  await eventually(() => expect(isAlive(left.program)).toBe(false));

  expect(await (await left.adopt()).ended).toMatchObject({ signal: 'SIGTERM', wasStopped: true });
});

test('if no worker comes back, the processes are killed and lost, and their output is kept', async () => {
  const left = await leftBehind(FAMILY, { detachMs: 100 });
  await eventually(() => expect([left.program, left.stray, left.host].filter(isAlive)).toEqual([]));
  const { supervisor, shell } = await left.restart();
  const lostPaths = [];
  supervisor.onLoss((statePath) => lostPaths.push(statePath));

  const run = shell('true', { statePath: left.statePath });

  expect(await run.ended).toMatchObject({ signal: 'SIGKILL' });
  expect([await run.pids(), lostPaths]).toEqual([[left.program, left.host, left.stray], [left.statePath]]);
});

test('when the old host dies after the attach, its processes are killed before their run ends', async () => {
  const left = await leftBehind(FAMILY);
  const run = await left.adopt({ onLive: () => process.kill(left.host, 'SIGKILL') });

  expect(await run.ended).toMatchObject({ signal: 'SIGKILL' });
  expect([left.program, left.stray].filter(isAlive)).toEqual([]);
});

test('a host with a protocol that this version does not know is left, with a warning', async () => {
  const socketsPath = mkdtempSync(join(folder, 'hosts-'));
  const hello = { type: 'hello', protocol: HOST_PROTOCOL + 1 };
  const newer = createServer((socket) => socket.write(`${JSON.stringify(hello)}\n`)).listen(join(socketsPath, 'newer'));
  onTestFinished(() => void newer.close());
  await once(newer, 'listening');

  const { logger, shell } = await openSupervisor({ socketsPath });

  expect(logger.warn).toHaveBeenCalledWith({ protocol: hello.protocol }, expect.stringContaining('newer version'));
  expect(await shell('true').ended).toMatchObject({ exitCode: 0 });
});
