import { expect, onTestFinished, vi } from 'vitest';
import { isRunning } from '../support/actor.ts';
import { startMockModel } from '../support/mock-model.ts';
import { productTest } from '../support/product.ts';
import { realCli } from '../support/real-clis.ts';
import { openStream } from '../support/stream.ts';
import { until } from '../support/until.ts';
import { allDead, familyOf, killAtOnce, pidOfPart } from './processes.ts';
import { busyWithOneQueued, killServerAndHost, LOST, pidOf } from './support.ts';

const test = productTest();
vi.setConfig({ testTimeout: 240_000 });

const wakeIdsOf = (run) => run.context.wakes.map((wake) => wake.id);

test('when the process host is killed with the server, its agents die, and the next start fails their runs and starts the queued ones', async ({
  stack,
  api,
  company,
}) => {
  const agent = await company.agent();
  const issue = await agent.assign();
  const lost = await agent.nextRun();
  await lost.api.post(`/issues/${issue.id}/checkout`, { agentId: agent.id, expectedStatuses: ['todo'] });
  await lost.print('Half-way there\n');
  const daemonPid = await lost.perform(
    (_, { childProcess }) => childProcess.spawn('sleep', ['600'], { detached: true, stdio: 'ignore' }).pid,
  );
  const queued = await agent.wake({ payload: { taskKey: 'queued' } });
  await expect.poll(() => company.log(lost)).toHaveLength(1);
  const servers = [await pidOfPart(pidOf(stack), 'PostgreSQL'), await pidOfPart(pidOf(stack), 'Temporal')];

  await killServerAndHost(stack);
  await allDead([lost.pid, daemonPid]);
  await stack.start();

  expect(servers.filter(isRunning)).toEqual([]);
  expect(await company.ended(lost)).toMatchObject({ ...LOST, stdoutExcerpt: 'Half-way there\n' });
  expect(await company.log(lost)).toMatchObject([{ chunk: 'Half-way there\n' }]);
  expect(await api.get(`/issues/${issue.id}`)).toMatchObject({ checkoutRunId: null });
  expect((await lost.api.call('GET', '/agents/me')).status).toBe(401);
  const activity = await api.get(`${company.path}/activity?agentId=${agent.id}`);
  expect(activity.filter((entry) => entry.runId === lost.id).map((entry) => entry.action)).toEqual(
    expect.arrayContaining(['heartbeat.failed', 'issue.lock_released']),
  );
  const stream = await openStream(stack, company.id, '?after=0');
  await stream.next('heartbeat.run.finished', (event) => event.entityId === lost.id);
  await stream.next('agent.status.changed', (event) => event.payload.status === 'error');
  stream.socket.close();

  expect(await (await agent.nextRun()).finish()).toMatchObject({ id: queued.id, status: 'succeeded' });
  const retry = await agent.nextRun();
  expect(retry.env.PAPERCLIP_WAKE_REASON).toBe('process_lost_retry');
  expect(wakeIdsOf(retry)).toEqual(wakeIdsOf(lost));
  expect(await retry.finish()).toMatchObject({ status: 'succeeded', retryOfRunId: lost.id });
  expect(agent.overlaps).toBe(0);
});

test('when everything is killed, a Claude Code run keeps its session and spend, and its retry resumes', async ({
  stack,
  api,
  company,
}) => {
  const mock = await startMockModel([{ shell: 'sleep 600' }]);
  const claude = await realCli('claude', mock.url);
  onTestFinished(() => Promise.all([mock.close(), claude.remove()]));
  const agent = await company.agent({ adapterType: claude.adapterType, config: claude.adapterConfig });
  const lost = await agent.wake();
  const { usageJson, sessionIdAfter } = await until(
    'the first reply to be booked, and its tool to run',
    async () => {
      const run = await company.run(lost);
      const isInTool = (await familyOf(pidOf(stack))).some(({ commandLine }) => commandLine === 'sleep 600 ');
      return isInTool && run.sessionIdAfter && run.usageJson?.outputTokens === mock.billed.outputTokens && run;
    },
    120_000,
  );

  await killAtOnce((await familyOf(pidOf(stack))).map(({ pid }) => pid));
  mock.script = [{ text: 'Finished the work.' }];
  await stack.start();

  expect(sessionIdAfter).toEqual(expect.any(String));
  expect(await company.ended(lost)).toMatchObject({ ...LOST, usageJson, sessionIdAfter });
  const [retry] = await agent.runs();
  expect(await company.ended(retry)).toMatchObject({
    status: 'succeeded',
    retryOfRunId: lost.id,
    sessionIdBefore: sessionIdAfter,
  });
  expect(await api.get(`${agent.path}/runtime-state`)).toMatchObject({ totalOutputTokens: mock.billed.outputTokens });
});

test('a run that is lost three times in a row waits for the board, and other work goes on', async ({
  stack,
  api,
  company,
}) => {
  const agent = await company.agent();
  const { wake } = await agent.wake();

  for (let loss = 1; loss <= 3; loss++) {
    const run = await agent.nextRun();
    expect(wakeIdsOf(run)).toEqual([wake.id]);
    await killAtOnce([await pidOfPart(pidOf(stack), 'process host')]);
    expect(await run.ended()).toMatchObject(LOST);
  }

  const [last, ...earlier] = await agent.runs();
  expect([last.recoveryState, earlier.length]).toEqual(['pending', 2]);
  expect(await api.get(`/wakeups/${wake.id}`)).toMatchObject({ status: 'failed', error: last.error });
  expect(await company.alerts('recovery_needed')).toMatchObject([{ runId: last.id }]);
  const { running } = await busyWithOneQueued(agent);
  await api.post(`/heartbeat-runs/${last.id}/recover`, { action: 'resume' });
  await running.finish();
  await (await agent.nextRun()).finish();
  expect(wakeIdsOf(await agent.nextRun())).toEqual([wake.id]);
  expect(agent.overlaps).toBe(0);
});
