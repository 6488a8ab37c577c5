import { RawValue } from '@temporalio/common';
import { expect } from 'vitest';
import { productTest } from '../support/product.ts';
import { until } from '../support/until.ts';
import { eventsOf, workflowOf } from '../support/workflow.ts';

const test = productTest();

test('each manual signal is stored as a wake', async ({ stack, company }) => {
  const agent = await company.agent();
  const workflow = await workflowOf(stack, agent);
  await workflow.signal('on_demand');
  const first = await agent.nextRun();
  await workflow.signal('automation', { reason: 'manual', payload: { note: 'a\0b' } });
  await workflow.signal('assignment', { reason: null });
  await expect.poll(agent.wakes).toHaveLength(3);
  await first.finish();

  expect((await agent.nextRun()).context.wakes).toMatchObject([
    { source: 'automation', reason: 'manual', payload: { note: 'a\uFFFDb' } },
    { source: 'assignment' },
  ]);
});

test('a malformed signal is dropped and logged, and fails no workflow task', async ({ stack, company }) => {
  const agent = await company.agent();
  const workflow = await workflowOf(stack, agent);
  const undecodable = RawValue.fromPayload({
    metadata: { encoding: Buffer.from('json/plain') },
    data: Buffer.from('{oops'),
  });
  const malformed = [
    undecodable,
    'text',
    7,
    [],
    { reason: 7 },
    { payload: 'text' },
    { reason: 'x'.repeat(1001) },
    { payload: { taskKey: {} } },
  ];
  for (const input of malformed) await workflow.signal('on_demand', input);
  await workflow.signal('on_demand', { runId: crypto.randomUUID(), queuedAtMs: 1e300 });
  await workflow.signal('no_such_signal');
  await workflow.signal('on_demand', { reason: 'sound' });

  expect((await agent.nextRun()).env.PAPERCLIP_WAKE_REASON).toBe('sound');
  expect(await agent.wakes()).toHaveLength(1);
  await expect.poll(() => stack.output().match(/Dropped a malformed signal/g)?.length).toBe(malformed.length + 1);
  expect((await workflow.fetchHistory()).events.filter((event) => event.workflowTaskFailedEventAttributes)).toEqual([]);
});

test('the state query shows the run, the queue in order and the next beat', async ({ stack, company }) => {
  const agent = await company.agent({ name: 'Ada', heartbeat: { intervalSec: 3600 } });
  const workflow = await workflowOf(stack, agent);
  await agent.wake();
  const running = await agent.nextRun();
  const low = await agent.wake({ source: 'automation', payload: { taskKey: 'low', note: 'a private payload' } });
  const high = await agent.wake({ payload: { taskKey: 'high' } });

  await expect
    .poll(() => workflow.query('state'))
    .toMatchObject({
      name: 'Ada',
      paused: false,
      runningRunId: running.id,
      pending: [{ runId: high.id }, { runId: low.id }],
      nextBeatAt: expect.any(String),
    });
  expect((await workflow.describe()).memo).toEqual({ agentName: 'Ada' });
  const payloads = (await workflow.fetchHistory()).events.flatMap(
    (event) => event.workflowExecutionSignaledEventAttributes?.input?.payloads ?? [],
  );
  expect(payloads.map(({ data }) => Object.keys(JSON.parse(String(data))))).toEqual(
    Array(3).fill(['runId', 'queuedAtMs']),
  );
});

test('wakes that arrive across a continue-as-new all run, and the current run continues', async ({
  stack,
  company,
}) => {
  const agent = await company.agent();
  const workflow = await workflowOf(stack, agent);
  const firstExecution = (await workflow.describe()).runId;
  await agent.wake({ payload: { taskKey: 'long' } });
  const long = await agent.nextRun();

  const sent = [];
  async function wakeBothWays() {
    const payload = { taskKey: `key-${sent.length % 3}` };
    const reasons = [`api ${sent.length}`, `manual ${sent.length}`];
    sent.push(...reasons);
    await Promise.all([
      agent.wake({ reason: reasons[0], payload }),
      workflow.signal('automation', { reason: reasons[1], payload }),
    ]);
    await until(
      'both receipts',
      async () => (await stack.api.get(`${agent.path}/wakeups?limit=1000`)).length > sent.length,
    );
  }
  while ((await workflow.describe()).runId === firstExecution) await wakeBothWays();
  await wakeBothWays();
  const rolledOver = await stack.temporal().workflow.getHandle(workflow.workflowId, firstExecution).describe();
  expect(rolledOver.historyLength, 'a running run delays the continue-as-new').toBeGreaterThan(750);

  agent.onRun = (run) => run.finish();
  expect((await long.finish()).status).toBe('succeeded');
  await expect.poll(() => agent.started.length).toBe(4);
  expect(
    agent.started
      .slice(1)
      .flatMap((run) => run.context.wakes.map((wake) => wake.reason))
      .sort(),
  ).toEqual(sent.sort());
  expect(agent.overlaps).toBe(0);
});

test("a heartbeat's result lists the runs that were queued while it ran", async ({ stack, company }) => {
  const agent = await company.agent();
  const workflow = await workflowOf(stack, agent);
  await agent.wake();
  const first = await agent.nextRun();
  const second = await agent.wake({ source: 'assignment' });
  await first.finish();
  await agent.nextRun();

  const [result] = (await workflow.fetchHistory()).events.flatMap(
    (event) => event.activityTaskCompletedEventAttributes?.result.payloads ?? [],
  );
  expect(JSON.parse(String(result.data)).queued).toEqual([
    { runId: second.id, rank: 1, queuedAtMs: Date.parse(second.createdAt) },
  ]);
});

test('a hundred wakes that merge into one run add one signal to the history', async ({ stack, company }) => {
  const agent = await company.agent();
  await agent.wake();
  const first = await agent.nextRun();
  const [queued] = await Promise.all(Array.from({ length: 100 }, () => agent.wake()));
  // The sweep would drop the signal if its run had already left the queue.
  const workflow = await workflowOf(stack, agent);
  const signals = async () =>
    (await eventsOf(workflow, 'workflowExecutionSignaled')).filter(({ signalName }) => signalName === 'on_demand');
  await until("the queued run's signal", async () =>
    (await signals()).some(({ input }) => String(input.payloads[0].data).includes(queued.id)),
  );
  await first.finish();

  expect((await agent.nextRun()).context.wakes).toHaveLength(100);
  expect(await signals()).toHaveLength(2);
});

test('the workflow ends when its agent is terminated or deleted', async ({ stack, api, company }) => {
  const [terminated, deleted] = [await company.agent(), await company.agent()];
  const workflows = [await workflowOf(stack, terminated), await workflowOf(stack, deleted)];
  await api.post(`${terminated.path}/terminate`);
  await api.delete(deleted.path);
  for (const workflow of workflows)
    await expect.poll(async () => (await workflow.describe()).status.name).toBe('COMPLETED');
});

test('cancelling the workflow in Temporal stops the process, and the next wake starts a new workflow', async ({
  stack,
  company,
}) => {
  const agent = await company.agent();
  await agent.wake();
  const run = await agent.nextRun();
  const { workflowId, runId } = await (await workflowOf(stack, agent)).describe();
  const workflow = stack.temporal().workflow.getHandle(workflowId, runId);
  await workflow.cancel();
  expect([(await run.ended()).status, run.isAlive()]).toEqual(['cancelled', false]);
  await until('the workflow to close', async () => (await workflow.describe()).status.name === 'CANCELLED');
  await agent.wake();
  expect((await (await agent.nextRun()).finish()).status).toBe('succeeded');
});
