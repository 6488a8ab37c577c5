import { spawn, spawnSync } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { claimPort } from '../../temporal/embedded/ports.ts';
import { endProcesses } from '../../temporal/embedded/processes.ts';
import { spawnServer } from '../../temporal/embedded/server-process.ts';
import { supervise } from '../../temporal/embedded/supervisor.ts';
import { pidsNaming, recordingLogger } from './support.ts';

const USUAL_PORT = 21_733;
const LISTEN = "net.createServer().listen(process.argv[1], '127.0.0.1', () => console.log('serving'))";

/** Supervises a small server. `beforeLaunch` runs between the choice of its port and its start. */
async function start(beforeLaunch = async (_port, _launch) => {}) {
  const marker = randomUUID();
  const logger = recordingLogger();
  let launches = 0;
  const { ports, stop } = await supervise({
    name: 'listener',
    logger,
    usualPorts: { main: USUAL_PORT },
    ownsProcess: (commandLine) => commandLine.includes(marker),
    async launch({ main }, abort) {
      await beforeLaunch(main, ++launches);
      const command = [process.execPath, '-e', LISTEN, '--', String(main), marker];
      return spawnServer(
        { name: 'listener', command, readyPattern: /^serving/, stopSignal: 'SIGTERM', hint: '' },
        abort,
      );
    },
  });
  onTestFinished(stop);
  const pids = () => pidsNaming(marker);
  return { port: ports.main, stop, log: logger.lines, pids, crash: () => process.kill(pids()[0], 'SIGKILL') };
}

async function occupy(port) {
  const stranger = createServer().listen(port, '127.0.0.1');
  onTestFinished(() => void stranger.close());
  await once(stranger, 'listening');
  return stranger;
}

test('when another process takes the chosen port at the last moment, the next port is used', async () => {
  let lostPort: number;

  const { port } = await start(async (chosen, launch) => {
    if (launch > 1) return;
    lostPort = chosen;
    await occupy(chosen);
  });

  expect(port).toBeGreaterThan(lostPort);
});

test('no other home gets the port while its server is down', async () => {
  let claimedMeanwhile: number;
  const server = await start(async (port, launch) => {
    if (launch === 1) return;
    const claim = await claimPort(port);
    claim.release();
    claimedMeanwhile = claim.port;
  });

  server.crash();

  await expect.poll(() => claimedMeanwhile).toBeGreaterThan(server.port);
});

test('restarts continue until one works, and log only three lines', async () => {
  const server = await start(async (_port, launch) => {
    if (launch > 1 && launch < 5) throw new Error('the disk is full');
  });

  server.crash();

  await expect.poll(() => server.log.at(-1)).toMatch(/is back/);
  expect(server.log).toEqual(
    [/ended.*SIGKILL/, /still down.*disk is full/, /is back/].map((line) => expect.stringMatching(line)),
  );
});

test('a stop in the middle of a restart leaves no process', async () => {
  let stopped: Promise<void>;
  const server = await start(async (_port, launch) => {
    if (launch === 2) setImmediate(() => (stopped = server.stop()));
  });

  server.crash();

  await expect.poll(() => stopped !== undefined).toBe(true);
  await stopped;
  expect(server.pids()).toEqual([]);
});

const CONTAINER = ['--user', '--map-root-user', '--pid', '--fork'];
const canContain = spawnSync('unshare', [...CONTAINER, 'true']).status === 0;

test.runIf(canContain)("a container's server is not killed, though its command line is the same as ours", async () => {
  const marker = randomUUID();
  const command = ['-c', 'echo up; read line', marker];
  const twins = [spawn('sh', command), spawn('unshare', [...CONTAINER, 'sh', ...command])];
  onTestFinished(() => twins.forEach((twin) => void twin.stdin.destroy()));
  await Promise.all(twins.map((twin) => once(twin.stdout, 'data')));
  const exits = twins.map((twin) => once(twin, 'exit'));

  await endProcesses((commandLine) => commandLine.startsWith(`sh ${command.join(' ')}`));

  twins[1].stdin.end('go\n');
  expect(await Promise.all(exits)).toEqual([
    [null, 'SIGKILL'],
    [0, null],
  ]);
});
