import { describe, expect } from 'vitest';
import { apiAt } from '../support/api.ts';
import { type Agent, productTest } from '../support/product.ts';
import { heldFor, passTime } from './support.ts';

const test = productTest();

const DELAY_SEC = 3600;

/** Makes the backoff begin an hour later, so that it cannot end while a slow machine is still running the test. */
function delayBackoff(stack, company, table: 'agents' | 'issues') {
  return stack.sql(
    `UPDATE ${table} SET last_run_finished_at = last_run_finished_at + make_interval(secs => $2) WHERE company_id = $1`,
    [company.id, DELAY_SEC],
  );
}

const backoffSec = (run, hold) => (Date.parse(hold.until) - Date.parse(run.finishedAt)) / 1000 - DELAY_SEC;

describe('a chain of wakes', () => {
  const SKIPPED = { status: 'skipped', reason: 'loop_detected' };
  const wake = (caller, agent: Agent) => caller.post(`${agent.path}/wakeup`);

  test('ends at the limit with one alert, and a wake from the board starts a new chain', async ({
    stack,
    api,
    company,
  }) => {
    const [ping, pong] = await Promise.all([1, 2].map(() => company.agent({ heartbeat: { maxWakeChain: 2 } })));
    const key = apiAt(stack.origin, (await api.post(`${ping.path}/keys`, { name: 'key' })).token);
    await ping.wake();
    for (const [from, to] of [
      [ping, pong],
      [pong, ping],
    ]) {
      const run = await from.nextRun();
      await wake(run.api, to);
      await run.finish();
    }
    const last = await ping.nextRun();

    expect(await wake(last.api, pong)).toMatchObject(SKIPPED);
    await last.finish();
    expect(await wake(key, pong)).toMatchObject(SKIPPED);
    expect(await company.alerts('loop_detected')).toMatchObject([{ agentId: pong.id, runId: last.id }]);

    await pong.wake();
    expect(await wake((await pong.nextRun()).api, ping)).toMatchObject({ status: 'queued' });
  });

  test('restarts when a wake from the board merges into its run', async ({ company }) => {
    const agent = await company.agent({ heartbeat: { maxWakeChain: 1 } });
    await agent.wake();
    const first = await agent.nextRun();
    await wake(first.api, agent);
    await agent.wake();
    await first.finish();

    expect(await wake((await agent.nextRun()).api, agent)).toMatchObject({ status: 'queued' });
  });

  test('that closes an issue on every turn ends at ten times the limit', async ({ company }) => {
    const agent = await company.agent({ heartbeat: { maxWakeChain: 1 } });
    await agent.wake();
    let answer = { status: 'queued' };

    while (answer.status === 'queued') {
      const run = await agent.nextRun();
      await run.api.patch(`/issues/${(await company.issue()).id}`, { status: 'done' });
      answer = await wake(run.api, agent);
      await run.finish();
    }

    expect(answer).toMatchObject(SKIPPED);
    expect(agent.started).toHaveLength(11);
  });
});

test('three failures in a row delay automation wakes, but not a wake from the board', async ({ stack, company }) => {
  const agent = await company.agent();
  const automate = () => agent.wake({ source: 'automation', payload: { taskKey: 'task' } });
  async function runTo(exitCode: number, wake = agent.wake) {
    await wake();
    return (await agent.nextRun()).finish(exitCode);
  }
  for (const _ of [1, 2]) await runTo(1, automate);
  const third = await runTo(1, automate);
  await delayBackoff(stack, company, 'agents');
  expect(backoffSec(third, await heldFor(company, await automate(), 'failure_backoff'))).toBe(30);

  await passTime(stack, company, `${DELAY_SEC + 30} seconds`);
  const fourth = await (await agent.nextRun()).finish(1);
  await delayBackoff(stack, company, 'agents');
  const held = await automate();
  expect(backoffSec(fourth, await heldFor(company, held, 'failure_backoff'))).toBe(60);
  expect(await company.alerts('runs_failing')).toMatchObject([{ agentId: agent.id, runId: third.id }]);

  expect((await runTo(0)).id).not.toBe(held.id);
  expect((await agent.nextRun()).id).toBe(held.id);
});

test('five runs without progress delay the next run on their issue, until a run makes progress', async ({
  stack,
  company,
}) => {
  const agent = await company.agent();
  const payload = { issueId: (await company.issue()).id };
  const automate = () => agent.wake({ source: 'automation', payload });
  let last: unknown;
  for (const _ of [1, 2, 3, 4, 5]) {
    expect(await company.alerts('no_progress')).toEqual([]);
    await automate();
    last = await (await agent.nextRun()).finish();
  }

  await delayBackoff(stack, company, 'issues');
  const held = await automate();
  expect(backoffSec(last, await heldFor(company, held, 'no_progress_backoff'))).toBe(30);
  const unrelated = await agent.wake({ source: 'automation' });
  expect((await (await agent.nextRun()).finish()).id).toBe(unrelated.id);

  await agent.wake({ payload });
  const run = await agent.nextRun();
  await run.api.post(`/issues/${payload.issueId}/comments`, { body: 'Found the cause.' });
  const progressed = await run.finish();
  await automate();
  const next = await company.run(await agent.nextRun());
  expect([run.id, next.issueId]).toEqual([held.id, progressed.issueId]);
  expect(await company.alerts('no_progress')).toMatchObject([{ runId: last.id }]);
});
