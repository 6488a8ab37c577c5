import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { eventually, FAMILY, folder, isAlive, openSupervisor } from './harness.ts';

describe('a program', () => {
  test('gets its arguments, folder, environment and input exactly as given', async () => {
    const { start } = await openSupervisor();
    const report = `console.log(JSON.stringify([process.argv.slice(1), process.cwd(), process.env, require('fs').readFileSync(0, 'utf8')]))`;
    const args = ['$HOME; *', '', '--locks=1', 'two\nlines'];

    const run = start({
      command: process.execPath,
      args: ['-e', report, ...args],
      env: { ONLY: 'this' },
      stdin: 'héllo',
    });

    expect(await run.ended).toEqual({ kind: 'exited', exitCode: 0, signal: null, wasStopped: false });
    expect(JSON.parse(run.output.stdout)).toEqual([args, folder, { ONLY: 'this' }, 'héllo']);
  });

  test('reports its exit code or its signal, even one that a launcher would use', async () => {
    const { shell } = await openSupervisor();
    const failing = shell('echo oops >&2; exit 127');

    expect(await failing.ended).toMatchObject({ kind: 'exited', exitCode: 127 });
    expect(failing.output).toEqual({ stdout: '', stderr: 'oops\n' });
    expect(await shell('kill -USR2 $$').ended).toMatchObject({ exitCode: null, signal: 'SIGUSR2', wasStopped: false });
  });

  test('may leave a large input unread', async () => {
    const { shell } = await openSupervisor();
    expect(await shell('exit 0', { stdin: 'x'.repeat(5_000_000) }).ended).toMatchObject({ exitCode: 0 });
  });

  test('that is bash does not run ~/.bashrc', async () => {
    const { start } = await openSupervisor();
    writeFileSync(join(folder, '.bashrc'), 'echo from bashrc');
    const run = start({ command: 'bash', args: ['-c', 'echo beat'], env: { HOME: folder } });

    await run.ended;
    expect(run.output.stdout).toBe('beat\n');
  });
});

test('many runs at once keep their output apart, and leave no files open in the process host', async () => {
  const { shell } = await openSupervisor();
  /** 64 runs use up the spare pipes exactly. */
  async function openFilesAfterRuns() {
    const runs = Array.from({ length: 64 }, (_, index) => shell(`echo $PPID ${index}`, { stdin: 'unread' }));
    await Promise.all(runs.map(({ ended }) => ended));
    const printed = await Promise.all(runs.map(({ pids }) => pids()));
    expect(printed.map(([, index]) => index)).toEqual([...runs.keys()]);
    return readdirSync(`/proc/${printed[0][0]}/fd`).length;
  }

  expect(await openFilesAfterRuns()).toBe(await openFilesAfterRuns());
});

describe('output', () => {
  test('can be opened by name', async () => {
    const { shell } = await openSupervisor();
    const run = shell('echo out > /dev/stdout; echo both | tee /dev/stderr');

    await run.ended;
    expect(run.output).toEqual({ stdout: 'out\nboth\n', stderr: 'both\n' });
  });

  test('still flows where there is no temporary folder to make pipes in', async () => {
    vi.stubEnv('TMPDIR', join(folder, 'missing'));
    const { shell, logger } = await openSupervisor().finally(() => vi.unstubAllEnvs());
    const run = shell('echo out; echo err >&2');

    await run.ended;
    expect(run.output).toEqual({ stdout: 'out\n', stderr: 'err\n' });
    expect(logger.warn).toHaveBeenCalledExactlyOnceWith(expect.anything(), expect.stringContaining('TMPDIR'));
  });

  test('keeps a character whole across reads, and survives any bytes', async () => {
    const { shell } = await openSupervisor();
    const run = shell(
      String.raw`printf 'a\360\237'; until [ -e seen ]; do sleep 0.01; done; printf '\222\223\0\377z\342'`,
      {
        onOutput: () => writeFileSync(join(folder, 'seen'), ''),
      },
    );

    await run.ended;
    expect(run.output.stdout).toBe('a💓\0\uFFFDz\uFFFD');
  });

  test('that is not read blocks the program, and none of it is lost', async () => {
    const { shell } = await openSupervisor();
    let release = () => {};
    const released = new Promise<void>((resolve) => {
      release = resolve;
    });
    const run = shell('echo $$; exec head -c 20000000 /dev/zero', { onOutput: () => released });
    const [pid] = await run.pids();

    await eventually(() => expect(readFileSync(`/proc/${pid}/stat`, 'utf8')).toContain('(head) S'));
    expect(Number(/wchar: (\d+)/.exec(readFileSync(`/proc/${pid}/io`, 'utf8'))?.[1])).toBeLessThan(2_000_000);
    release();

    await run.ended;
    expect(run.output.stdout.length).toBe(`${pid}\n`.length + 20_000_000);
  });

  test('written just before the exit arrives, though the reader was busy and another process holds the stream open', async () => {
    // Without its variable, and out of the group, the holder cannot be found with this kind of tagging.
    const { shell } = await openSupervisor({ tagging: { kind: 'environ' } });
    const run = shell(
      `(env -i setsid sh -c 'echo $$ > holder; exec sleep 300' &); until [ -s holder ]; do sleep 0.01; done
       echo $$; head -c 60000 /dev/zero; printf end`,
      { onOutput: async () => eventually(async () => expect(isAlive((await run.pids())[0])).toBe(false)) },
    );

    await run.ended;
    const holder = Number(readFileSync(join(folder, 'holder'), 'utf8'));
    expect(isAlive(holder)).toBe(true);
    process.kill(holder, 'SIGKILL');
    expect(run.output.stdout.split('\n')[1]).toBe(`${'\0'.repeat(60_000)}end`);
  });

  test('that makes its reader throw is reported, and the run goes on', async () => {
    const { shell, logger } = await openSupervisor();
    const run = shell('echo hello', { onOutput: () => Promise.reject(new Error('choked')) });

    expect(await run.ended).toMatchObject({ exitCode: 0 });
    expect(logger.error).toHaveBeenCalledWith({ stream: 'stdout', cause: 'choked' }, expect.any(String));
  });
});

describe('stopping', () => {
  test('sends the chosen signal, and keeps the output that the program prints as it exits', async () => {
    const { shell } = await openSupervisor();
    const run = shell('trap "echo bye; exit 7" INT; echo $$; while :; do sleep 0.05; done', { stopSignal: 'SIGINT' });
    await run.pids();

    run.stop();

    expect(await run.ended).toEqual({ kind: 'exited', exitCode: 7, signal: null, wasStopped: true });
    expect(run.output.stdout).toMatch(/bye\n$/);
  });

  test('kills a program that is still running after its grace period, and its descendants', async () => {
    const { shell } = await openSupervisor();
    const run = shell(`trap '' TERM; ${FAMILY}`, { graceSec: 0.1 });
    const [program, , stray] = await run.pids();

    run.stop();

    expect(await run.ended).toEqual({ kind: 'exited', exitCode: null, signal: 'SIGKILL', wasStopped: true });
    expect([program, stray].filter(isAlive)).toEqual([]);
  });

  test('before the start starts nothing', async () => {
    const { shell } = await openSupervisor();
    const run = shell('touch started');

    run.stop();

    expect(await run.ended).toMatchObject({ kind: 'exited', wasStopped: true });
    expect(existsSync(join(folder, 'started'))).toBe(false);
  });
});
