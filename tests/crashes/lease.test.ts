import { expect, onTestFinished, vi } from 'vitest';
import { productTest } from '../support/product.ts';
import { allDead } from './processes.ts';
import { holdPostgresDown, LOST } from './support.ts';

const test = productTest({ env: { SYSTOLE_LEASE_SEC: '12' } });
vi.setConfig({ testTimeout: 120_000 });

test("a frozen worker's processes are killed for it, and their wakes run again when it thaws", async ({
  stack,
  company,
}) => {
  const agent = await company.agent();
  await agent.wake();
  const lost = await agent.nextRun();
  onTestFinished(() => void stack.server().kill('SIGCONT'));

  stack.server().kill('SIGSTOP');
  await allDead([lost.pid]);
  stack.server().kill('SIGCONT');

  expect(await lost.ended()).toMatchObject(LOST);
  expect(await (await agent.nextRun()).finish()).toMatchObject({ status: 'succeeded', retryOfRunId: lost.id });
});

test('a worker that cannot renew its lease stops its runs, and retries them once it can', async ({
  stack,
  company,
}) => {
  const agent = await company.agent();
  await agent.wake();
  const lost = await agent.nextRun();

  const letPostgresBack = await holdPostgresDown(stack);
  await allDead([lost.pid]);
  await letPostgresBack();

  expect(await lost.ended()).toMatchObject(LOST);
  expect(await (await agent.nextRun()).finish()).toMatchObject({ status: 'succeeded', retryOfRunId: lost.id });
});

test('a run that was given up behind its back is stopped by its worker', async ({ stack, company }) => {
  const agent = await company.agent();
  await agent.wake();
  const run = await agent.nextRun();

  await stack.sql(
    "UPDATE heartbeat_runs SET status = 'failed', error_code = 'control_plane_restart', finished_at = now() WHERE id = $1",
    [run.id],
  );

  await allDead([run.pid]);
  expect(await company.run(run)).toMatchObject({ ...LOST, signal: null });
});
