import { expect, onTestFinished } from 'vitest';
import { productTest } from '../support/product.ts';
import type { Stack } from '../support/stack.ts';
import { allDead } from './processes.ts';
import { holdPostgresDown, LOST } from './support.ts';

const test = productTest({ env: { SYSTOLE_LEASE_SEC: '12', SYSTOLE_DETACH_SEC: '9' } })
  .extend('agent', ({ company }) => company.agent())
  .extend('run', async ({ agent }) => {
    await agent.wake();
    return agent.nextRun();
  });

const OUTAGES = {
  'is frozen'(stack: Stack) {
    const thaw = () => void stack.server().kill('SIGCONT');
    onTestFinished(thaw);
    stack.server().kill('SIGSTOP');
    return thaw;
  },
  'cannot reach PostgreSQL': holdPostgresDown,
};

test.for(Object.keys(OUTAGES))(
  'a worker that %s for a whole lease loses its processes, and their wakes run again when it is back',
  async (outage, { stack, agent, run }) => {
    const endOutage = await OUTAGES[outage](stack);
    await allDead([run.pid]);
    await endOutage();

    expect(await run.ended()).toMatchObject(LOST);
    expect(await (await agent.nextRun()).finish()).toMatchObject({ status: 'succeeded', retryOfRunId: run.id });
  },
);

test('a worker stops a run that another worker has marked as lost', async ({ stack, company, run }) => {
  await stack.sql(
    "UPDATE heartbeat_runs SET status = 'failed', error_code = 'control_plane_restart', finished_at = now() WHERE id = $1",
    [run.id],
  );

  await allDead([run.pid]);
  expect(await company.run(run)).toMatchObject({ ...LOST, signal: null });
});
