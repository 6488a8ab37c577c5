import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { expect } from 'vitest';
import { isRunning } from '../support/actor.ts';
import { apiAt } from '../support/api.ts';
import { productTest } from '../support/product.ts';
import { until } from '../support/until.ts';
import { heartbeatToWait, runToBeKnown, workflowOf } from '../support/workflow.ts';

const test = productTest({ env: { SYSTOLE_MAX_RUNS: '2', ONLY_FOR_THE_SERVER: 'yes' } });
const shell = (script, config = {}) => ({ config: { command: 'sh', args: ['-c', script], ...config } });

test('a run leaves its record, timeline, log, runtime state and activity', async ({ api, company }) => {
  const agent = await company.agent();
  await agent.wake({ reason: 'hello' });
  const run = await agent.nextRun();
  await run.print('out\n');
  await run.print('err\n', 'stderr');
  await expect
    .poll(async () => (await company.log(run)).map((line) => `${line.stream} ${line.chunk}`).sort())
    .toEqual(['stderr err\n', 'stdout out\n']);
  await run.exit();

  const record = await run.ended();
  const { content } = await api.get(`/heartbeat-runs/${run.id}/logs`);
  expect(record).toMatchObject({
    status: 'succeeded',
    exitCode: 0,
    stdoutExcerpt: 'out\n',
    stderrExcerpt: 'err\n',
    logStore: 'local_file',
    logBytes: content.length,
  });
  expect(record.logSha256).toBe(createHash('sha256').update(content).digest('hex'));
  expect(record.contextSnapshot.wakeReason).toBe('hello');
  expect((await agent.runs())[0]).not.toHaveProperty('stdoutExcerpt');
  const timeline = await api.get(`/heartbeat-runs/${run.id}/events`);
  expect(timeline.filter((event) => event.eventType === 'lifecycle').map((event) => event.payload.status)).toEqual([
    'queued',
    'running',
    'succeeded',
  ]);
  expect(await api.get(`/heartbeat-runs/${run.id}/events?afterSeq=1&limit=1`)).toEqual([timeline[1]]);
  expect(await api.get(`${agent.path}/runtime-state`)).toMatchObject({
    adapterType: 'process',
    lastRunId: run.id,
    lastRunStatus: 'succeeded',
    totalCostCents: 0,
  });
  const activity = await api.get(`${company.path}/activity?agentId=${agent.id}`);
  expect(activity.map((entry) => entry.action).reverse()).toEqual([
    'agent.created',
    'wakeup.requested',
    'heartbeat.started',
    'heartbeat.finished',
    'runtime_state.updated',
  ]);
});

test("a process gets its own folder, its variables and a context file, and none of the server's", async ({
  stack,
  company,
}) => {
  const agent = await company.agent({ config: { env: { GIVEN: 'yes' } } });
  await agent.wake();
  const run = await agent.nextRun();
  expect(run.env).toMatchObject({
    GIVEN: 'yes',
    PAPERCLIP_AGENT_ID: agent.id,
    PAPERCLIP_COMPANY_ID: company.id,
    PAPERCLIP_API_URL: stack.origin,
  });
  expect(Object.keys(run.env).filter((name) => /ONLY_FOR|BOARD|PORT/.test(name))).toEqual([]);
  expect(run.cwd.startsWith(join(stack.home, 'workspaces'))).toBe(true);
  expect(run.context).toMatchObject({
    mode: 'thin',
    runId: run.id,
    apiBaseUrl: `${stack.origin}/api`,
    apiKey: run.env.PAPERCLIP_API_KEY,
    issueId: null,
  });
  await run.finish();
  expect([existsSync(run.env.SYSTOLE_CONTEXT_FILE), (await run.api.call('GET', agent.path)).status]).toEqual([
    false,
    401,
  ]);
});

test.for([
  ['is missing', { config: { command: 'no-such-program' } }, { status: 'failed', errorCode: 'adapter_not_installed' }],
  [
    'has no folder',
    shell('true', { cwd: '/no/such/folder' }),
    { status: 'failed', errorCode: 'invalid_working_directory' },
  ],
  ['fails', shell('exit 3'), { status: 'failed', errorCode: 'nonzero_exit', exitCode: 3 }],
  ['is killed', shell('kill -9 $$'), { status: 'failed', exitCode: null, signal: 'SIGKILL' }],
  ['hangs', shell('trap "" TERM; sleep 600', { timeoutSec: 1 }), { status: 'timed_out', errorCode: 'timeout' }],
])('a program that %s ends with one record that names the cause', async ([, fields, expected], { company }) => {
  const agent = await company.agent(fields);
  const record = await company.ended(await agent.wake());
  expect(record).toMatchObject({ ...expected, error: expect.any(String) });
  expect(await agent.wakes()).toMatchObject([{ status: 'failed', error: record.error }]);
  expect([(await agent.runs()).length, (await agent.read()).status]).toEqual([1, 'error']);
});

test('a run may print megabytes of binary output', async ({ api, company }) => {
  const agent = await company.agent(shell('head -c 3000000 /dev/urandom; printf "\\0the end"'));
  const record = await company.ended(await agent.wake());
  expect([record.status, record.stdoutExcerpt.endsWith('\uFFFDthe end'), record.stdoutExcerpt.length < 33_000]).toEqual(
    ['succeeded', true, true],
  );
  expect((await company.log(record)).at(-1).chunk).toMatch(/the end$/);
  expect((await api.get(`/heartbeat-runs/${record.id}/log?offset=${record.logBytes + 5}`)).content).toBe('');
});

test('a descendant with a session of its own neither outlives the run nor holds it open', async ({ company }) => {
  const agent = await company.agent();
  await agent.wake();
  const run = await agent.nextRun();
  const pid = await run.perform(
    (_, { childProcess }) => childProcess.spawn('sleep', ['600'], { detached: true, stdio: 'inherit', env: {} }).pid,
  );
  expect([(await run.finish()).status, isRunning(pid)]).toEqual(['succeeded', false]);
});

test('a run is cancelled queued or running, once, and a retry has the same wakes', async ({ api, company }) => {
  const agent = await company.agent();
  await agent.wake({ reason: 'one', payload: { taskKey: 'k' } });
  const run = await agent.nextRun();
  const queued = await agent.wake();
  expect((await api.call('POST', `/heartbeat-runs/${run.id}/retry`)).status).toBe(409);
  expect(await api.post(`/heartbeat-runs/${queued.id}/cancel`)).toMatchObject({ status: 'cancelled', startedAt: null });
  await api.post(`/heartbeat-runs/${run.id}/cancel`);
  const cancelled = await run.ended();
  expect([cancelled.errorCode, run.isAlive(), await api.post(`/heartbeat-runs/${run.id}/cancel`)]).toEqual([
    'cancelled',
    false,
    cancelled,
  ]);

  const retry = await api.post(`/heartbeat-runs/${run.id}/retry`);
  expect(retry).toMatchObject({ retryOfRunId: run.id, taskKey: 'k' });
  expect((await agent.nextRun()).context.wakes).toEqual(run.context.wakes);
  expect((await api.call('POST', `/heartbeat-runs/${run.id}/retry`)).body.code).toBe('already_retried');
});

test("a retry's wakes join the run that is already queued for their task", async ({ api, company }) => {
  const agent = await company.agent();
  await agent.wake({ reason: 'old' });
  const failed = await (await agent.nextRun()).finish(1);
  await agent.wake({ payload: { taskKey: 'other' } });
  const other = await agent.nextRun();
  const queued = await agent.wake({ reason: 'new' });
  expect(await api.post(`/heartbeat-runs/${failed.id}/retry`)).toMatchObject({
    id: queued.id,
    retryOfRunId: failed.id,
    reason: 'new',
  });
  await other.finish();
  expect((await agent.nextRun()).context.wakes.map((wake) => wake.reason)).toEqual(['old', 'new']);
});

test('a resumed run shows the wake that came during the pause', async ({ api, company }) => {
  const agent = await company.agent();
  const issue = await api.post(`${company.path}/issues`, { title: 'Write', assigneeAgentId: agent.id });
  const stopped = await agent.nextRun();
  await api.post(`${agent.path}/pause`);
  await stopped.ended();
  await api.post(`/issues/${issue.id}/comments`, { body: 'One more thing' });
  await api.post(`${agent.path}/resume`);

  const resumed = await agent.nextRun();
  expect(resumed.context.wakes.map((wake) => wake.reason)).toEqual(['issue_assigned', 'issue_commented']);
  expect(await resumed.finish()).toMatchObject({ reason: 'issue_commented', retryOfRunId: stopped.id });
});

test('retrying two failed runs that share a wake queues every wake once', async ({ api, company }) => {
  const agent = await company.agent();
  const retry = (run) => api.post(`/heartbeat-runs/${run.id}/retry`);
  await agent.wake({ reason: 'a' });
  const first = await (await agent.nextRun()).finish(1);
  await agent.setHeartbeat({ cooldownSec: 3600 });
  await retry(first);
  await agent.wake({ reason: 'b' });
  const second = await api.post(`/heartbeat-runs/${(await retry(first)).id}/cancel`);
  expect((await retry(first)).id).toBe((await retry(second)).id);
  await agent.setHeartbeat({ cooldownSec: 0 });
  expect((await agent.nextRun()).context.wakes.map((wake) => wake.reason)).toEqual(['a', 'b']);
});

test('a run with no task that is cut short puts the issue that it had checked out into recovery', async ({
  stack,
  api,
  company,
}) => {
  const service = createServer((request, response) =>
    json(request).then((body) => response.end() && service.emit('told', body.context)),
  );
  await once(service.listen(0, '127.0.0.1'), 'listening');
  const config = { url: `http://127.0.0.1:${service.address().port}`, awaitCallback: true };
  const agent = await company.agent({ adapterType: 'http', config, heartbeat: { wakeOnAssignment: false } });
  const issue = await agent.assign();
  const [[context], run] = await Promise.all([once(service, 'told'), agent.wake()]);
  service.close();
  const asRun = apiAt(stack.origin, context.apiKey);
  await asRun.post(`/issues/${issue.id}/checkout`, { agentId: agent.id, expectedStatuses: ['todo'] });
  await asRun.post(`/issues/${issue.id}/comments`, { body: 'Half done.' });
  await until('the wait for the callback', async () => (await company.run(run)).openUntil);
  await stack.sql('UPDATE heartbeat_runs SET open_until = now() WHERE id = $1', [run.id]);
  await agent.setHeartbeat({ cooldownSec: 0 });

  expect(await company.ended(run)).toMatchObject({ status: 'timed_out', recoveryState: 'pending', issueId: issue.id });
  expect(await api.get(`${agent.path}/queue`)).toEqual([]);
});

test("a completion's estimate is not added to costs that were posted with a price", async ({ api, company }) => {
  const agent = await company.agent();
  const issue = await company.issue();
  await agent.wake();
  const run = await agent.nextRun();
  const usage = { provider: 'anthropic', model: 'claude-sonnet-4-5', inputTokens: 1_000_000 };
  await run.api.post(`${company.path}/cost-events`, {
    ...usage,
    agentId: agent.id,
    issueId: issue.identifier,
    costCents: 1,
  });
  await run.api.post(`/heartbeat-runs/${run.id}/complete`, { status: 'succeeded', usage });
  expect((await company.run(run)).usageJson.costBasis).toBe('estimated');
  expect(await api.get(`${company.path}/cost-events`)).toMatchObject([{ issueId: issue.id, costCents: 1 }]);
});

test("runs above the worker's limit wait, show the reason, and start in order of rank", async ({ stack, company }) => {
  const [one, two, third] = [await company.agent(), await company.agent(), await company.agent()];
  await Promise.all([one.wake(), two.wake()]);
  const [running] = await Promise.all([one.nextRun(), two.nextRun()]);
  const low = await third.wake({ source: 'automation', payload: { taskKey: 'low' } });
  const high = await third.wake({ payload: { taskKey: 'high' } });
  for (const run of [low, high]) await runToBeKnown(stack, third, run);
  const workflow = await workflowOf(stack, third);
  await expect
    .poll(async () => (await workflow.describe()).raw.pendingActivities)
    .toMatchObject([{ activityId: high.id }]);
  await heartbeatToWait(stack, third);
  expect([(await company.run(low)).waitingOn.reason, third.started.length]).toEqual(['worker', 0]);
  await running.finish();
  const first = await third.nextRun();
  expect((await workflow.query('state')).runningRunId).toBe(first.id);
  await first.finish();
  expect([first.id, (await third.nextRun()).id]).toEqual([high.id, low.id]);
});
