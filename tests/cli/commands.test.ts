import { randomUUID } from 'node:crypto';
import { expect } from 'vitest';
import { openCompany, productTest } from '../support/product.ts';
import { jsonLines, scratchFolder, systole } from './command.ts';

const test = productTest();

test('wake --follow says why the run waits, prints it as it goes, and exits as it ended', async ({
  stack,
  company,
}) => {
  const agent = await company.agent({ name: 'Zoë Night' });
  await agent.wake();
  const earlier = await agent.nextRun();

  const words = [
    'wake',
    'ZOE-night',
    '--follow',
    '--reason',
    'Why not',
    '--payload',
    '{"n":1}',
    '--source',
    'Automation',
  ];
  const command = systole(words, { env: { SYSTOLE_HOME: stack.home } });
  await command.said("is queued. The agent's current run has to end first.");
  await earlier.finish();
  const run = await agent.nextRun();
  expect(run.context.wakes).toMatchObject([{ source: 'automation', reason: 'Why not', payload: { n: 1 } }]);
  await run.print('Said while alive\n');
  await command.said('Said while alive');
  await run.api.post(`/heartbeat-runs/${run.id}/status`, { message: 'Halfway', color: 'blue' });
  await run.print('A complaint', 'stderr');
  await run.exit(3);

  const { code, stdout, stderr } = await command;
  expect({ code, stdout }).toEqual({ code: 1, stdout: 'Said while alive\n' });
  expect(stderr).toMatch(/● Halfway\nA complaint\nRun \S+ of Zoë Night failed after .* \(nonzero_exit\)/);
});

test('logs prints a log of several pages whole, and retry runs the same wakes again', async ({ stack, company }) => {
  const agent = await company.agent();
  const { id } = await agent.wake({ reason: 'The first time' });
  const first = await agent.nextRun();
  await first.perform(() => new Promise((done) => process.stdout.write('é\n'.repeat(800_000), () => done(true))));
  expect(await stack.cli('retry', id)).toMatchObject({ code: 1, stderr: expect.stringContaining('still running') });
  await first.exit(1);
  await first.ended();

  const logs = await stack.cli('logs', id.toUpperCase());
  expect([logs.code, logs.stdout === 'é\n'.repeat(800_000)]).toEqual([0, true]);

  agent.onRun = (run) => run.finish();
  const retry = await stack.cli('retry', id, '--follow', '--json');
  expect(retry.code).toBe(0);
  expect(jsonLines(retry)).toMatchObject([
    { stream: 'stdout', chunk: 'That is all for now.\n' },
    { status: 'succeeded', retryOfRunId: id, reason: 'The first time' },
  ]);
});

test('a wake that will not run, or is invalid, exits 1 with the reason', async ({ stack, company }) => {
  const twin = await company.agent({ name: 'Twin', heartbeat: { wakeOnAutomation: false } });
  const other = await (await openCompany(stack, { name: 'Other' })).agent({ name: 'twin' });
  const refusals = {
    TWIN: new RegExp(`could be twin of Other \\(${other.id}\\) or Twin of Acme \\(${twin.id}\\)\\. Give the id`),
    nobody: /No agent has the id, name or url key "nobody"/,
    [`${twin.id} --source automation`]: /The wake was skipped/,
    [`${twin.id} --source often`]: /source: .*on_demand/,
    [`${twin.id} --payload {oops`]: /It is not JSON/,
    [`${twin.id} --payload [1]`]: /Give a JSON object/,
  };
  for (const [words, reason] of Object.entries(refusals))
    expect(await stack.cli('wake', ...words.split(' '))).toEqual({
      code: 1,
      stdout: '',
      stderr: expect.stringMatching(reason),
    });
  expect(await stack.cli('logs', randomUUID())).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('There is no run'),
  });
  expect([...(await twin.runs()), ...(await other.runs())]).toEqual([]);

  await stack.api.post(`${other.path}/terminate`);
  other.close();
  expect(jsonLines(await stack.cli('wake', 'twin', '--json'))).toMatchObject([{ agentId: twin.id }]);
});

test('status shows what runs and what waits, and no name or reason can control the terminal', async ({
  stack,
  company,
}) => {
  const hostile = 'Evil\u001b[2J\u009b1m\u202e\nRun forged';
  const agent = await company.agent({ name: hostile });
  await agent.wake({ reason: hostile });
  const run = await agent.nextRun();
  await run.api.post(`/heartbeat-runs/${run.id}/status`, { message: hostile, color: 'red' });

  const woken = await stack.cli('wake', agent.id, '--reason', hostile);
  const [status, json, logs, story] = await Promise.all([
    stack.cli('status'),
    stack.cli('status', '--json'),
    stack.cli('logs', run.id),
    stack.cli('replay', agent.id),
  ]);

  expect(status.code).toBe(0);
  expect(status.stdout).toMatch(new RegExp(`${run.id} +Evil.* on_demand +running +Evil`));
  expect(status.stdout).toMatch(/queued +The agent's current run has to end first/);
  expect(jsonLines(json)[0].companies.find(({ id }) => id === company.id)).toMatchObject({
    agents: [{ name: hostile, status: 'running' }],
    runs: [{ status: 'queued' }, { id: run.id, statusColor: 'red' }],
  });
  for (const { stdout, stderr } of [woken, status, json, logs, story]) {
    expect(stdout + stderr).toContain('Evil');
    expect((stdout + stderr).replaceAll('\n', '')).not.toMatch(/[\p{Control}\u202e]/u);
    expect(stdout + stderr).not.toMatch(/^Run forged/m);
  }

  await run.api.post(`/heartbeat-runs/${run.id}/status`, { message: 'Thinking', color: 'blue' });
  await run.finish();
  expect((await stack.cli('status')).stdout).toMatch(new RegExp(`${run.id} .* succeeded$`, 'm'));
});

test('login reaches a remote server by its address and token, and its link signs in', async ({ stack }) => {
  const login = (env) => systole(['login'], { env });
  const { stdout } = await login({ SYSTOLE_PUBLIC_URL: stack.origin, SYSTOLE_BOARD_TOKEN: stack.token });
  const answer = await fetch(stdout.trim(), { redirect: 'manual' });
  expect([answer.headers.get('location'), answer.headers.has('set-cookie')]).toEqual(['/', true]);

  expect((await login({ SYSTOLE_INTERNAL_URL: stack.origin, SYSTOLE_BOARD_TOKEN: 'wrong' })).stderr).toMatch(
    /refused the token/,
  );
  expect((await login({ SYSTOLE_INTERNAL_URL: stack.origin })).stderr).toMatch(/set SYSTOLE_BOARD_TOKEN/);
  expect(await login({})).toMatchObject({ code: 1, stderr: expect.stringMatching(/^No Systole server is running in/) });
});

test('migrate prepares an outside database, once', async ({ stack }) => {
  await stack.sql('CREATE DATABASE outside');
  const env = { DATABASE_URL: stack.instance().databaseUrl.replace(/\w+$/, 'outside'), SYSTOLE_HOME: scratchFolder() };

  expect(await systole(['migrate'], { env })).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('0001_initial'),
  });
  expect(await systole(['migrate'], { env })).toMatchObject({ code: 0, stdout: 'The database is up to date.\n' });
});

test('replay shows a run with every wake that merged into it, across a continue-as-new', async ({ stack, company }) => {
  const agent = await company.agent();
  await agent.wake();
  const blocker = await agent.nextRun();
  const { id } = await agent.wake({ source: 'automation', reason: 'first' });
  await agent.wake({ source: 'automation', reason: 'second' });
  const workflow = stack.temporal().workflow.getHandle(`agent:${agent.id}`);
  await expect.poll(async () => (await workflow.query('state')).pending).toMatchObject([{ runId: id }]);
  const { runId: before } = await workflow.describe();
  // The quickest way to a continue-as-new is a change of pool during a heartbeat.
  await stack.api.patch(agent.path, { runtimeConfig: { pool: 'other' } });
  await expect.poll(async () => (await workflow.describe()).runId).not.toBe(before);
  await stack.api.patch(agent.path, { runtimeConfig: { pool: null } });
  await blocker.finish();
  await (await agent.nextRun()).finish();
  await expect.poll(async () => (await workflow.query('state')).runningRunId).toBeNull();

  const replay = await stack.cli('replay', id, '--json');

  const reports = jsonLines(replay);
  const short = id.slice(0, 8);
  expect([replay.code, reports[0].executionId, reports.length]).toEqual([0, before, 2]);
  expect(reports.map(({ story }) => story.filter(({ runId }) => runId === id).map(({ text }) => text))).toEqual([
    [`automation: run ${short} is queued ("first")`, `automation joins the queued run ${short} ("second")`],
    [`Run ${id} goes to the queue systole`, `Run ${short} ended: succeeded`],
  ]);
  const [earlier, unknown] = await Promise.all(
    [before, randomUUID()].map((execution) => stack.cli('replay', agent.id, '--execution', execution, '--json')),
  );
  expect(jsonLines(earlier)).toEqual([reports[0]]);
  expect(unknown).toMatchObject({ code: 1, stderr: expect.stringContaining('has no execution') });
});

test('doctor names a missing command, an unserved pool, and workflows out of sync with the database', async ({
  stack,
  company,
}) => {
  const broken = await company.agent({ name: 'Broken', config: { command: 'no-such-program' } });
  await company.agent({ name: 'Pooled', runtimeConfig: { pool: 'gpu' } });
  const edits = {
    Paused: "status = 'paused'",
    Timed: "next_heartbeat_at = '2100-01-01T00:00:00Z'",
  };
  const stateOf = ({ id }) => stack.temporal().workflow.getHandle(`agent:${id}`).query('state');
  const edited = {};
  for (const [name, edit] of Object.entries(edits)) {
    edited[name] = await company.agent({ name });
    await expect.poll(() => stateOf(edited[name])).toMatchObject({ name });
    await stack.sql(`UPDATE agents SET ${edit} WHERE id = $1`, [edited[name].id]);
  }

  const doctor = await stack.cli('doctor', '--json');

  expect(doctor.code).toBe(1);
  expect(jsonLines(doctor).filter(({ level }) => level !== 'ok')).toMatchObject([
    {
      check: 'Workers',
      message: expect.stringContaining('"gpu", so these cannot run: Pooled'),
      cure: expect.stringContaining('--pool gpu'),
    },
    {
      check: 'Agents',
      agentId: broken.id,
      message: expect.stringContaining('no-such-program'),
      cure: expect.any(String),
    },
    { agentId: edited.Paused.id, message: expect.stringContaining('free to run, but it is paused') },
    { agentId: edited.Timed.id, message: expect.stringContaining('none as its next beat, where PostgreSQL has 2100') },
  ]);
  expect((await stack.cli('doctor', '--fix')).stdout).toMatch(/fixed +Workflows +The workflow of Paused is rebuilt/);
  expect(await stateOf(edited.Paused)).toMatchObject({ paused: true });
  expect(await stateOf(edited.Timed)).toMatchObject({ nextBeatAt: '2100-01-01T00:00:00.000Z' });
});

test('doctor and replay say what they can with no API', async ({ stack, company }) => {
  const agent = await company.agent({ name: 'Lone' });
  const { databaseUrl, temporal } = stack.instance();
  const env = { DATABASE_URL: databaseUrl, TEMPORAL_ADDRESS: temporal.address };
  await expect
    .poll(async () => (await stack.temporal().workflow.count(`WorkflowId = 'agent:${agent.id}'`)).count)
    .toBe(1);

  const [doctor, replay] = await Promise.all([
    systole(['doctor', '--json'], { env }),
    systole(['replay', 'lone'], { env }),
  ]);

  expect(Object.fromEntries(jsonLines(doctor).map(({ check, level }) => [check, level]))).toMatchObject({
    Server: 'fail',
    PostgreSQL: 'ok',
    Temporal: 'ok',
    Agents: 'unknown',
  });
  expect(replay).toMatchObject({ code: 0, stdout: expect.stringContaining(`Lone, agent:${agent.id}`) });
});

test('--follow continues through a restart of the server', async ({ stack, company }) => {
  const agent = await company.agent({ runtimeConfig: { pool: 'far' } });
  agent.onRun = (run) => run.finish();
  const command = systole(['wake', agent.id, '--follow'], { env: { SYSTOLE_HOME: stack.home } });
  await command.said('No worker of the pool "far" is running');

  await stack.stop();
  await command.said('Waiting for the server');
  await stack.start();
  await stack.api.patch(agent.path, { runtimeConfig: { pool: null } });

  expect(await command).toMatchObject({ code: 0, stdout: 'That is all for now.\n' });
});
