import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { expect, onTestFinished } from 'vitest';
import { installation } from '../../cli/installation.ts';
import { isRunning } from '../support/actor.ts';
import { productTest } from '../support/product.ts';
import { until } from '../support/until.ts';
import { allDead, familyOf, killAtOnce } from './processes.ts';
import { busyWithOneQueued, healthNaming, LOST, pidOf } from './support.ts';

const LONG_DRAIN_SEC = '3600';
const test = productTest({ env: { SYSTOLE_DRAIN_SEC: LONG_DRAIN_SEC } });

const pidsOf = async (rootPid: number) => (await familyOf(rootPid)).map(({ pid }) => pid);

test('SIGTERM lets a run finish with the API up, starts no other run, and leaves no process', async ({
  stack,
  company,
}) => {
  const [busy, idle] = [await company.agent(), await company.agent()];
  const { running, queued } = await busyWithOneQueued(busy);
  const family = await pidsOf(pidOf(stack));

  const stopped = stack.stop();
  await healthNaming(stack, 'worker');
  const late = await idle.wake();
  await running.api.post(`/heartbeat-runs/${running.id}/status`, { message: 'Wrapping up', color: 'blue' });
  await running.exit();
  await stopped;

  expect(stack.server().exitCode).toBe(0);
  expect(family.filter(isRunning)).toEqual([]);
  expect([busy.started.length, idle.started.length]).toEqual([1, 0]);
  await stack.start();
  expect(await company.run(running)).toMatchObject({ status: 'succeeded', statusMessage: 'Wrapping up' });
  expect([(await busy.nextRun()).id, (await idle.nextRun()).id]).toEqual([queued.id, late.id]);
});

test('a second signal, or the end of the drain time, stops the run, which counts as crashed', async ({
  stack,
  company,
}) => {
  const agent = await company.agent({ config: { graceSec: 3600 } });
  await agent.wake();
  const first = await agent.nextRun();

  await until('a later signal to end the server', () => !stack.server().kill('SIGTERM'));
  expect(first.isAlive()).toBe(false);
  await stack.start({ env: { SYSTOLE_DRAIN_SEC: '1' } });
  const second = await agent.nextRun();
  await second.perform(() => void process.on('SIGTERM', () => {}));
  await stack.stop();

  expect(second.isAlive()).toBe(false);
  await stack.start();
  expect(await company.run(first)).toMatchObject({ ...LOST, signal: 'SIGTERM' });
  expect(await company.run(second)).toMatchObject({ ...LOST, signal: 'SIGKILL', retryOfRunId: first.id });
  expect(await (await agent.nextRun()).finish()).toMatchObject({ status: 'succeeded', retryOfRunId: second.id });
});

test('Ctrl-C under npm start, which arrives twice, still drains, and leaves no process', async ({ stack, company }) => {
  const agent = await company.agent();
  await stack.stop();
  const settings = { SYSTOLE_HOME: stack.home, PORT: new URL(stack.origin).port, SYSTOLE_BOARD_TOKEN: stack.token };
  const { PATH, HOME, XDG_CACHE_HOME, SYSTOLE_SKIP_WEB_BUILD } = process.env;
  const npm = spawn('npm', ['start', '--no-update-notifier'], {
    cwd: installation.rootPath,
    env: { PATH, HOME, XDG_CACHE_HOME, SYSTOLE_SKIP_WEB_BUILD, ...settings, SYSTOLE_DRAIN_SEC: LONG_DRAIN_SEC },
    detached: true,
    stdio: 'ignore',
  });
  const exited = once(npm, 'exit');
  onTestFinished(async () => {
    if (npm.exitCode === null && npm.signalCode === null) await killAtOnce(await pidsOf(Number(npm.pid)));
  });
  await until('npm start to serve', () => agent.wake().catch(() => undefined), 110_000);
  const run = await agent.nextRun();
  const family = await pidsOf(Number(npm.pid));

  process.kill(-Number(npm.pid), 'SIGINT'); // As a terminal does: to the whole process group.
  await healthNaming(stack, 'worker');
  await run.api.post(`/heartbeat-runs/${run.id}/status`, { message: 'Wrapping up', color: 'blue' });
  expect(run.isAlive()).toBe(true);
  await run.exit();

  expect(await exited).toEqual([0, null]);
  await allDead(family);
});
