import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { expect, onTestFinished } from 'vitest';
import { holdPostgresDown } from '../crashes/support.ts';
import { apiAt } from '../support/api.ts';
import { productTest } from '../support/product.ts';
import { until } from '../support/until.ts';

const test = productTest({ env: { SYSTOLE_MAX_RUNS: '1' } });

const RESULT = {
  status: 'succeeded',
  summary: 'Triaged.',
  usage: { inputTokens: 7, outputTokens: 3 },
  costUsd: 0.12,
  externalRunId: 'job-1',
};

/** An HTTP agent and its service. `answer` returns the status for a job, and may first call the API as that run. */
async function httpAgent(company, config = {}, answer = async (_job) => 202) {
  const jobs = [];
  const server = createServer(async (request, response) => {
    const body = await json(request);
    const { runId, apiBaseUrl, apiKey } = body.context;
    const api = apiAt(apiBaseUrl.replace(/\/api$/, ''), apiKey);
    const complete = (result = RESULT) => api.call('POST', `/heartbeat-runs/${runId}/complete`, result);
    const isOpen = async () => (await api.call('GET', '/agents/me')).status === 200;
    const job = { id: runId, body, headers: request.headers, api, complete, isOpen };
    jobs.push(job);
    response.writeHead(await answer(job)).end('Noted.');
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  const agent = await company.agent({
    adapterType: 'http',
    config: { url: `http://127.0.0.1:${server.address().port}`, ...config },
  });
  const jobOf = (run) => until('the request', () => jobs.find((job) => job.id === run.id));
  return Object.assign(agent, { jobs, jobOf });
}

const waiting = (company, run) => until('the 2xx', async () => (await company.run(run)).resultJson?.httpStatus);

test('the wait for a callback holds no slot, survives a kill, and ends once', async ({ api, company, stack }) => {
  const agent = await httpAgent(company, { awaitCallback: true });
  const run = await agent.wake();
  const job = await agent.jobOf(run);
  expect(job.headers['idempotency-key']).toBe(run.id);
  expect(job.body).toMatchObject({ agentId: agent.id, runId: run.id, context: { mode: 'thin' } });
  await waiting(company, run);
  const followUp = await agent.wake();
  const colleague = await company.agent({ config: { command: 'true', args: [] } });
  expect((await company.ended(await colleague.wake())).status).toBe('succeeded');

  await stack.stop('SIGKILL');
  await stack.start();
  expect([(await company.run(run)).status, (await company.run(followUp)).status]).toEqual(['running', 'queued']);
  expect((await job.complete()).status).toBe(200);
  expect((await job.complete({ status: 'failed', costUsd: 5 })).status).toBe(200);

  expect(await company.run(run)).toMatchObject({
    status: 'succeeded',
    externalRunId: 'job-1',
    resultJson: { summary: 'Triaged.' },
    usageJson: { inputTokens: 7, outputTokens: 3, costUsd: 0.12, costBasis: 'reported' },
  });
  expect((await agent.read()).spentMonthlyCents).toBe(12);
  expect(await job.isOpen()).toBe(false);
  await (await agent.jobOf(followUp)).complete({ status: 'failed', error: 'No such repository.' });
  expect(await company.ended(followUp)).toMatchObject({ status: 'failed', error: 'No such repository.' });
  expect(agent.jobs).toHaveLength(2);
  expect((await api.get(`${agent.path}/runtime-state`)).totalInputTokens).toBe(7);
});

test.for([true, false])(
  'the callback may come before the 2xx (awaitCallback: %s)',
  async (awaitCallback, { company }) => {
    const agent = await httpAgent(company, { awaitCallback }, async (job) => (await job.complete()).status);
    const run = await company.ended(await agent.wake());

    expect(run).toMatchObject({
      status: 'succeeded',
      externalRunId: 'job-1',
      resultJson: { summary: 'Triaged.' },
      usageJson: { costUsd: 0.12 },
    });
    expect((await agent.read()).spentMonthlyCents).toBe(12);
    expect(await agent.jobs[0].isOpen()).toBe(false);
  },
);

test('a wait ends at timeoutSec or at a cancel, and a late callback can only report its cost', async ({
  api,
  company,
}) => {
  const agent = await httpAgent(company, { awaitCallback: true, timeoutSec: 2 });
  expect(await company.ended(await agent.wake())).toMatchObject({ status: 'timed_out', errorCode: 'timeout' });

  await api.patch(agent.path, { adapterConfig: { timeoutSec: 900 } });
  const run = await agent.wake();
  await waiting(company, run);
  expect(await api.post(`/heartbeat-runs/${run.id}/cancel`)).toMatchObject({ status: 'cancelled' });
  const job = await agent.jobOf(run);
  expect((await job.complete({ status: 'succeeded' })).status).toBe(401);
  expect((await job.complete()).status).toBe(200);
  expect(await company.run(run)).toMatchObject({ status: 'cancelled', costCents: 12 });
});

// In these two tests the limit is lowered last, so that a slow machine cannot reach it too early.
test('a service that stops calling the API is timed out as silent, counted from its last call', async ({
  api,
  company,
}) => {
  const agent = await httpAgent(company, { awaitCallback: true, silenceTimeoutSec: 3600 });
  const run = await agent.wake();
  const job = await agent.jobOf(run);
  await waiting(company, run);
  const beganAtMs = Date.now();
  await until('the run to be older than the limit', () => Date.now() > beganAtMs + 2000);

  const heardAtMs = Date.now();
  expect(await job.isOpen()).toBe(true);
  await api.patch(agent.path, { adapterConfig: { silenceTimeoutSec: 2 } });
  const ended = await company.ended(run);

  expect(ended).toMatchObject({ status: 'timed_out', errorCode: 'silent' });
  expect(Date.parse(ended.finishedAt) - heardAtMs).toBeGreaterThan(1000);
});

test('an outage of PostgreSQL does not count towards the silence of a service', async ({ api, company, stack }) => {
  const agent = await httpAgent(company, { awaitCallback: true, silenceTimeoutSec: 3600 });
  const run = await agent.wake();
  await waiting(company, run);

  const letPostgresBack = await holdPostgresDown(stack);
  const downAtMs = Date.now();
  await until('the limit to pass', () => Date.now() > downAtMs + 5000);
  const backAtMs = Date.now();
  await letPostgresBack();
  await api.patch(agent.path, { adapterConfig: { silenceTimeoutSec: 5 } });
  const ended = await company.ended(run);

  expect(ended.errorCode).toBe('silent');
  expect(Date.parse(ended.finishedAt)).toBeGreaterThanOrEqual(backAtMs + 5000);
});

test('an error status fails the run, and the error quotes the start of the reply', async ({ company }) => {
  const agent = await httpAgent(company, {}, async () => 503);
  const run = await company.ended(await agent.wake());

  expect(run).toMatchObject({
    status: 'failed',
    errorCode: 'http_error',
    error: expect.stringContaining('503. Noted.'),
  });
  expect([agent.jobs.length, await agent.jobs[0].isOpen()]).toEqual([1, false]);
});

test('without awaitCallback the run succeeds at once but stays open, and /complete does not change its status', async ({
  api,
  company,
}) => {
  const agent = await httpAgent(company);
  const issue = await agent.assign();
  const run = await company.ended((await agent.runs())[0]);
  expect(run).toMatchObject({ status: 'succeeded', livenessState: null });
  const [job] = agent.jobs;
  const lock = async () => (await api.get(`/issues/${issue.id}`)).checkoutRunId;
  await job.api.post(`/issues/${issue.id}/checkout`, { agentId: agent.id, expectedStatuses: ['todo'] });
  await company.ended(await agent.wake({ payload: { taskKey: 'another task' } }));
  expect(await lock()).toBe(run.id);

  await job.complete({ ...RESULT, status: 'failed' });
  expect(await company.run(run)).toMatchObject({
    status: 'succeeded',
    resultJson: { summary: 'Triaged.' },
    usageJson: { costUsd: 0.12 },
  });
  expect([await lock(), await job.isOpen()]).toEqual([null, false]);
});

const CLOSINGS = {
  'its deadline': ({ stack, job }) => stack.sql('UPDATE heartbeat_runs SET open_until = now() WHERE id = $1', [job.id]),
  'a cancel': ({ api, job }) => api.post(`/heartbeat-runs/${job.id}/cancel`),
  'a pause': ({ api, agent }) => api.post(`${agent.path}/pause`),
  'the next run on its task': ({ agent }) => agent.wake(),
  'a budget stop': async ({ api, agent, company, job }) => {
    await api.patch(agent.path, { budgetMonthlyCents: 10 });
    const cost = { agentId: agent.id, provider: 'acme', model: 'one', costCents: 10, occurredAt: new Date() };
    await job.api.post(`${company.path}/cost-events`, cost);
  },
};

test.for(Object.keys(CLOSINGS))('an open run is closed by %s', async (cause, { api, company, stack }) => {
  const agent = await httpAgent(company);
  const run = await company.ended(await agent.wake());
  const [job] = agent.jobs;
  expect(await job.isOpen()).toBe(true);

  await CLOSINGS[cause]({ api, agent, company, stack, job });
  await expect.poll(job.isOpen).toBe(false);
  expect((await company.run(run)).status).toBe('succeeded');
});
