import { expect } from 'vitest';
import { HOUR_MS } from '../../core/time.ts';
import { type Agent, openCompany, productTest } from '../support/product.ts';
import { until } from '../support/until.ts';
import { asClaude, heldFor, meteredAgent, passTime } from './support.ts';

const test = productTest();

async function startRun(agent: Agent, wake = {}) {
  await agent.wake(wake);
  return asClaude(await agent.nextRun());
}

test('every agent of an account waits for the stated reset, unless the board ends the wait', async ({
  api,
  company,
}) => {
  const [agent, colleague] = [await meteredAgent(company), await meteredAgent(company)];
  const outsider = await meteredAgent(company, { heartbeat: { account: `other ${company.id}` } });
  const resetsAtMs = (Math.floor(Date.now() / 1000) + 3600) * 1000;
  const until = new Date(resetsAtMs).toISOString();

  const failed = await (await startRun(agent, { reason: 'report' })).meetLimit(resetsAtMs);

  const [retry] = await agent.runs();
  expect([failed.errorCode, retry.retryOfRunId]).toEqual(['quota_exceeded', failed.id]);
  for (const run of [retry, await colleague.wake()]) expect((await heldFor(company, run, 'quota')).until).toBe(until);
  expect(await (await startRun(outsider)).succeed()).toMatchObject({ status: 'succeeded' });
  const [wait] = await api.get(`${company.path}/provider-waits`);
  expect(wait).toMatchObject({ until, agents: [{ id: agent.id }, { id: colleague.id }] });

  await api.delete(`${company.path}/provider-waits/${wait.id}`);

  const [resumed] = await Promise.all([agent.nextRun(), colleague.nextRun()]);
  expect(resumed.context.wakes).toMatchObject([{ reason: 'report' }]);
  expect(await company.alerts('quota_wait')).toMatchObject([{ acknowledgedAt: expect.any(String) }]);
  await expect(api.delete(`${company.path}/provider-waits/${wait.id}`)).rejects.toThrow('404');
});

test('with no stated reset the wait doubles, and one probe run is tried after each wait', async ({
  stack,
  api,
  company,
}) => {
  const agents = await Promise.all([1, 2, 3].map(() => meteredAgent(company)));
  const readWait = async () => (await api.get(`${company.path}/provider-waits`))[0];
  const minutesAfter = async (run) => (Date.parse((await readWait()).until) - Date.parse(run.finishedAt)) / 60_000;
  const live = () => agents.flatMap(({ started }) => started).filter((run) => run.isAlive());
  async function nextProbe() {
    await passTime(stack, company, '1 hour');
    await until('two runs to wait for the probe', async () => {
      const runs = await api.get(`${company.path}/heartbeat-runs?status=queued`);
      return runs.filter(({ waitingOn }) => waitingOn.reason === 'quota' && !waitingOn.until).length === 2;
    });
    const probe = await until('the probe', () => live()[0]);
    expect(live().map(({ id }) => id)).toEqual([(await readWait()).probeRunId]);
    return asClaude(probe);
  }

  const [first, ...rest] = await Promise.all(agents.map((agent) => startRun(agent)));
  const firstEnd = await first.meetLimit();
  for (const run of rest) await run.meetLimit();
  expect(await minutesAfter(firstEnd)).toBe(1);

  expect(await minutesAfter(await (await nextProbe()).meetLimit())).toBe(2);

  await (await nextProbe()).reply(10);
  await expect.poll(() => live().length).toBe(3);
  expect(await readWait()).toBeUndefined();
  expect(await api.get(`${company.path}/alerts`)).toMatchObject([{ kind: 'quota_wait' }]);
});

test('a named account spans companies, and when a probe fails for another reason the next run probes', async ({
  stack,
  company,
}) => {
  const heartbeat = { account: `shared ${company.id}` };
  const other = await openCompany(stack);
  const [agent, foreigner] = [await meteredAgent(company, { heartbeat }), await meteredAgent(other, { heartbeat })];
  await (await startRun(agent)).meetLimit(Date.now() + HOUR_MS);
  await passTime(stack, company, '1 hour');
  const probe = await asClaude(await agent.nextRun());
  await heldFor(other, await foreigner.wake(), 'quota');

  await probe.fail();

  await (await asClaude(await foreigner.nextRun())).succeed();
  expect(await company.alerts('quota_wait')).toMatchObject([{ acknowledgedAt: expect.any(String) }]);
});

test('the fallback adapter is used during the wait, and the usual adapter after it', async ({
  stack,
  api,
  company,
}) => {
  const [agent, stand] = [await meteredAgent(company), await company.agent()];
  await api.patch(agent.path, {
    runtimeConfig: { fallback: { adapterType: 'process', adapterConfig: stand.program } },
  });

  await (await startRun(agent)).meetLimit(Date.now() + HOUR_MS);

  expect(await (await stand.nextRun()).finish()).toMatchObject({ agentId: agent.id, adapterType: 'process' });
  expect(await api.get(`${company.path}/provider-waits`)).toHaveLength(1);
  await passTime(stack, company, '1 hour');
  expect(await (await startRun(agent)).succeed()).toMatchObject({ adapterType: 'claude_local', status: 'succeeded' });
  expect(await api.get(`${company.path}/provider-waits`)).toEqual([]);
});

test('a wait survives a kill of the server, and ends by itself at the reset', async ({ stack, company }) => {
  const [soon, later] = await Promise.all(
    ['soon', 'later'].map((account) => meteredAgent(company, { heartbeat: { account } })),
  );
  const runs = await Promise.all([soon, later].map((agent) => startRun(agent)));
  await runs[1].meetLimit(Date.now() + HOUR_MS);
  const [waiting] = await later.runs();
  const wait = await heldFor(company, waiting, 'quota');
  const resetsAtMs = Date.now() + 8000;
  await runs[0].meetLimit(resetsAtMs);

  await stack.stop('SIGKILL');
  await stack.start();

  // On a machine so slow that the reset passed before the run ended, the wait is a minute.
  const retry = await until('the retry', () => soon.started[1], 100_000);
  expect(Date.parse((await company.run(retry)).startedAt)).toBeGreaterThanOrEqual(resetsAtMs);
  expect((await company.run(waiting)).waitingOn).toEqual(wait);
  expect(later.started).toHaveLength(1);
});
