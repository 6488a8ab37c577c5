import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { join } from 'node:path';

import { expect, onTestFinished } from 'vitest';
import { asClaude, meteredAgent } from '../budgets/support.ts';
import { productTest } from '../support/product.ts';
import { startStack } from '../support/stack.ts';
import { until } from '../support/until.ts';
import { workflowOf } from '../support/workflow.ts';
import { allDead, familyOf, hostsOf } from './processes.ts';
import { holdPostgresDown, LOST, pidOf, printed, startRun } from './support.ts';

const test = productTest({ env: { SYSTOLE_LEASE_SEC: '6' } });

test('while the server is away, timeouts count, and a run that ended in time keeps its result', async ({
  stack,
  company,
}) => {
  const [inTime, late] = await Promise.all(
    [1, 2].map((n) => startRun(company, { name: `T${n}`, config: { timeoutSec: 15 } })),
  );

  await stack.stop('SIGKILL');
  await inTime.exit(0);
  await allDead([late.pid]);

  await stack.start();

  expect(await inTime.ended()).toMatchObject({ status: 'succeeded' });
  expect(await late.ended()).toMatchObject({ status: 'timed_out', signal: 'SIGTERM' });
});

test('a later attempt of the activity waits for an adopted run', async ({ stack, company }) => {
  const agent = await company.agent();
  await agent.wake();
  const run = await agent.nextRun();
  await stack.stop('SIGKILL');
  await stack.start();
  const workflow = await workflowOf(stack, agent);

  await until('the second attempt to beat', async () => {
    const [activity] = (await workflow.describe()).raw.pendingActivities;
    return (
      activity.attempt > 1 && Number(activity.lastHeartbeatTime?.seconds) > Number(activity.lastStartedTime?.seconds)
    );
  });
  await run.finish();

  await expect.poll(async () => (await workflow.describe()).raw.pendingActivities).toEqual([]);
  const { events } = await workflow.fetchHistory();
  const steps = events.flatMap((event) => Object.keys(event).filter((key) => /^activityTask/.test(key)));
  expect(steps).toEqual(['Scheduled', 'Started', 'Completed'].map((step) => `activityTask${step}EventAttributes`));
});

test('a lone worker keeps its runs for longer than its lease without PostgreSQL, and their results on disk', async ({
  stack,
  company,
}) => {
  const service = createServer().listen(0, '127.0.0.1');
  onTestFinished(() => service.close().closeAllConnections());
  await once(service, 'listening');
  const called = once(service, 'request');
  const url = `http://127.0.0.1:${service.address().port}`;
  const calling = await (await company.agent({ adapterType: 'http', config: { url } })).wake();
  const [[, response], lasting, ending] = [await called, await startRun(company), await startRun(company)];

  const letPostgresBack = await holdPostgresDown(stack);
  const leaseEndsAtMs = Date.now() + 7000;
  response.writeHead(400).end('No such job.');
  await ending.print('Said during the outage\n');
  await ending.exit(3);
  await until('a whole lease to pass', () => Date.now() > leaseEndsAtMs);
  await stack.stop('SIGKILL');
  await letPostgresBack(stack.start);

  expect(await company.ended(calling)).toMatchObject({ status: 'failed', error: expect.stringContaining('400') });
  expect(await ending.ended()).toMatchObject({ exitCode: 3, stdoutExcerpt: 'Said during the outage\n' });
  expect(await lasting.finish()).toMatchObject({ status: 'succeeded' });
});

test.for([
  { how: 'after SYSTOLE_DETACH_SEC', env: { SYSTOLE_DETACH_SEC: '3' }, end: () => {} },
  { how: 'by systole stop', env: {}, end: (stack) => stack.cli('stop') },
])(
  'with no server, runs are killed $how, and the next start retries them',
  async ({ env, end }, { stack, company }) => {
    expect(await stack.cli('stop')).toMatchObject({ code: 0, stdout: 'Systole has stopped.\n' });
    await stack.start({ env });
    const agent = await company.agent();
    await agent.wake();
    const run = await agent.nextRun();
    await run.print('Last words\n');

    await stack.stop('SIGUSR2');
    await end(stack);
    await allDead([run.pid, ...hostsOf(stack.home)]);
    await stack.start();

    expect([await run.ended(), await printed(company, run)]).toMatchObject([LOST, 'Last words\n']);
    expect(await (await agent.nextRun()).finish()).toMatchObject({ status: 'succeeded', retryOfRunId: run.id });
  },
);

test('after a kill, systole stop leaves nothing running, and says what is left to record', async ({
  stack,
  company,
}) => {
  const run = await startRun(company);
  const family = await familyOf(pidOf(stack));

  await stack.stop('SIGKILL');
  const { stdout } = await stack.cli('stop');

  expect(stdout).toMatch(/No Systole server was running.*records the end of 1 run/s);
  await allDead(family.map(({ pid }) => pid));
  await stack.start();
  expect(await run.ended()).toMatchObject(LOST);
});

test('a key that the server no longer has is still masked in a run that inherited it', async ({ stack, company }) => {
  const key = 'sk-ant-made-up-key-of-the-first-start';
  await stack.stop();
  await stack.start({ env: { ANTHROPIC_API_KEY: key } });
  const agent = await meteredAgent(company);
  await agent.wake();
  const run = await agent.nextRun();

  await stack.stop('SIGUSR2');
  await stack.start();
  await run.print(`${run.env.ANTHROPIC_API_KEY}\n`, 'stderr');
  await run.exit(1);

  expect([run.env.ANTHROPIC_API_KEY, (await run.ended()).stderrExcerpt]).toEqual([key, '[redacted]\n']);
});

test('a reply that came while the worker was away is booked, also if another worker has ended the run', async ({
  stack,
  company,
}) => {
  const agent = await meteredAgent(company);
  await agent.wake();
  const run = await agent.nextRun();
  const claude = await asClaude(run);

  await stack.stop('SIGKILL');
  await claude.reply(7000);
  await stack.sql(
    "UPDATE heartbeat_runs SET status = 'failed', error_code = 'control_plane_restart', finished_at = now() WHERE id = $1",
    [run.id],
  );
  await stack.start();

  await expect.poll(async () => (await agent.read()).spentMonthlyCents).toBe(7);
  await allDead([run.pid]);
});

test("a copy of a home with a kept run in it leaves the original's process alone", async ({ stack, company }) => {
  const run = await startRun(company);
  expect(await stack.cli('stop', '--keep-runs')).toMatchObject({ code: 0, stdout: expect.stringContaining('1 run') });
  const SYSTOLE_HOME = join(stack.folder, 'copy');
  execFileSync('cp', ['-a', stack.home, SYSTOLE_HOME]);
  await stack.start();

  const env = { SYSTOLE_HOME, DATABASE_URL: stack.instance().databaseUrl };
  await expect(startStack({ env })).rejects.toThrow(/This home is a copy.*worker-id/);
  const copy = await startStack({ env: { SYSTOLE_HOME } });
  await expect
    .poll(() => copy.api.get(`/heartbeat-runs/${run.id}`))
    .toMatchObject(LOST)
    .finally(copy.destroy);

  expect(await run.finish()).toMatchObject({ status: 'succeeded' });
});
