import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect } from 'vitest';
import { cliAgent } from '../adapters/cli-agent.ts';
import { killServerAndHost } from '../crashes/support.ts';
import { productTest } from '../support/product.ts';
import { INSTALL_TIMEOUT_MS, installCli } from '../support/real-clis.ts';
import { until } from '../support/until.ts';

const test = productTest();

beforeAll(() => installCli('claude'), INSTALL_TIMEOUT_MS);

const SILENCE_MS = 5000;

const ledgerOf = (api, run) => api.get(`/heartbeat-runs/${run.id}/ledger`);
const comment = (api, issue, body) => api.post(`/issues/${issue.id}/comments`, { body });

/** An agent whose runs keep printing until `hush` is called, so that the test decides when one times out. */
async function chattyAgent({ api, company }) {
  const cwd = company.folder();
  const agent = await company.agent();
  const chatter = 'until [ -e "$PAPERCLIP_RUN_ID" ]; do echo . >&2; sleep 0.2; done & exec "$@"';
  const args = ['-c', chatter, 'sh', agent.program.command, ...agent.program.args];
  await api.patch(agent.path, { adapterConfig: { command: 'sh', args, cwd, silenceTimeoutSec: SILENCE_MS / 1000 } });
  return Object.assign(agent, { hush: (run) => writeFileSync(join(cwd, run.id), '') });
}

async function stoppedHalfWay({ api, company }) {
  const agent = await chattyAgent({ api, company });
  const issue = await agent.assign();
  const run = await agent.nextRun();
  await comment(run.api, issue, 'Half done.');
  await run.print('Mailed the first half.\n');
  agent.hush(run);
  expect(await run.ended()).toMatchObject({ status: 'timed_out', errorCode: 'silent', recoveryState: 'pending' });
  const recover = (action, note?) => api.call('POST', `/heartbeat-runs/${run.id}/recover`, { action, note });
  return { agent, issue, run, recover };
}

describe('liveness', () => {
  test('a run that only plans, or does nothing, is continued twice and then left to a person', async ({
    api,
    company,
  }) => {
    const agent = await company.agent();
    const issue = await agent.assign();
    const first = await agent.nextRun();
    await first.api.post(`/issues/${issue.id}/checkout`, { agentId: agent.id, expectedStatuses: ['todo'] });
    await first.api.post(`/heartbeat-runs/${first.id}/status`, { message: 'Reading' });
    await first.api.put(`/issues/${issue.id}/documents/heartbeat-summary`, { body: 'Nothing yet.' });
    await first.print('I will read the tests first.\n');
    await first.exit();

    const second = await agent.nextRun();
    expect(second.context).toMatchObject({
      wakes: [{ source: 'automation', reason: 'run_liveness_continuation' }],
      continuation: {
        attempt: 1,
        state: 'plan_only',
        summary: expect.stringContaining('I will read the tests first.'),
      },
    });
    await second.exit();
    const third = await agent.nextRun();
    await third.exit();
    await third.ended();

    expect(await api.get(`/issues/${issue.id}/runs`)).toMatchObject([
      { runId: third.id, livenessState: 'empty_response', continuationAttempt: 2 },
      { runId: second.id, livenessState: 'empty_response', continuationAttempt: 1 },
      {
        runId: first.id,
        livenessState: 'plan_only',
        continuationAttempt: 0,
        nextAction: 'I will read the tests first.',
        lastUsefulActionAt: null,
      },
    ]);
    expect(await api.get(`/issues/${issue.id}/comments`)).toMatchObject([
      { authorAgentId: null, body: expect.stringContaining('3 runs') },
    ]);
    expect(await company.alerts('needs_attention')).toHaveLength(1);
  });

  test('the next run is told what earlier runs did, even after a run that did nothing', async ({ company }) => {
    const agent = await company.agent();
    const issue = await agent.assign();
    const first = await agent.nextRun();
    await first.api.put(`/issues/${issue.id}/documents/plan`, { body: 'One step.' });
    for (const body of ['One.', 'Two.']) await comment(first.api, issue, body);
    await first.api.patch(`/issues/${issue.id}`, { status: 'in_progress' });
    expect(await first.finish()).toMatchObject({ livenessState: 'advanced', lastUsefulActionAt: expect.any(String) });
    await agent.wake({ payload: { issueId: issue.id } });
    await (await agent.nextRun()).exit();

    const { continuationSummary } = (await agent.nextRun()).context;
    expect(continuationSummary.match(/^- .*/gm)).toEqual([
      `- Wrote the document "plan" on ${issue.identifier}, in an earlier run`,
      `- Commented on ${issue.identifier}, in an earlier run (2 times)`,
      `- Moved ${issue.identifier} to in progress, in an earlier run`,
    ]);
    expect(continuationSummary).toContain('said and did nothing');
  });

  test('calls to the API restart the silence limit, and a run that changed nothing needs no recovery', async ({
    api,
    company,
  }) => {
    const agent = await chattyAgent({ api, company });
    await agent.assign();
    const run = await agent.nextRun();
    agent.hush(run);
    const hushedAtMs = Date.now();
    let heardAtMs = hushedAtMs;
    await until('the limit to pass', async () => {
      const sentAtMs = Date.now();
      if ((await run.api.call('GET', '/agents/me')).status === 200) heardAtMs = sentAtMs;
      return sentAtMs > hushedAtMs + SILENCE_MS;
    });
    const ended = await run.ended();

    expect(ended).toMatchObject({ errorCode: 'silent', livenessState: 'failed', recoveryState: null });
    expect(Date.parse(ended.finishedAt) - heardAtMs).toBeGreaterThan(SILENCE_MS / 2);
  });
});

describe('a run that timed out after a side effect', () => {
  test('holds its issue until it is resumed, once, from its checkpoint', async ({ api, company }) => {
    const { agent, issue, run, recover } = await stoppedHalfWay({ api, company });
    expect(await company.alerts('recovery_needed')).toHaveLength(1);
    expect(await api.get(`${company.path}/heartbeat-runs?recoveryState=pending`)).toMatchObject([{ id: run.id }]);
    expect(await api.get(`${agent.path}/queue`)).toEqual([]);
    const { token } = await api.post(`${agent.path}/keys`);
    const asAgent = { authorization: `Bearer ${token}` };
    const { body: held } = await api.call('POST', `${agent.path}/wakeup`, { payload: { issueId: issue.id } }, asAgent);
    await expect.poll(async () => JSON.stringify((await company.run(held)).waitingOn)).toContain('recovery');

    expect([(await recover('resume', 'Go on.')).status, (await recover('fail')).status]).toEqual([200, 409]);
    const resumed = await agent.nextRun();
    expect(resumed.context).toMatchObject({
      runId: held.id,
      wakes: [{ source: 'assignment' }, { source: 'on_demand' }],
      checkpoint: {
        runId: run.id,
        issueId: issue.id,
        summary: 'Mailed the first half.',
        sideEffects: [{ action: 'issue.comment_added' }],
      },
    });
    expect((await resumed.finish()).retryOfRunId).toBe(run.id);
    expect(await ledgerOf(api, run)).toMatchObject({
      status: 'timed_out',
      nextRunId: resumed.id,
      recovery: { state: 'resumed', note: 'Go on.', decidedByActorType: 'user', decidedAt: expect.any(String) },
    });
  });

  test.for([
    ['accept', 'accepted', 'Half done.'],
    ['fail', 'failed', 'marked it as failed'],
  ])('is settled by %s with no new run', async ([action, recoveryState, lastComment], { api, company }) => {
    const { agent, issue, recover } = await stoppedHalfWay({ api, company });

    expect((await recover(action)).body).toMatchObject({ status: 'timed_out', recoveryState });
    expect((await api.get(`/issues/${issue.id}/comments`))[0].body).toContain(lastComment);
    expect(await agent.runs()).toHaveLength(1);
    expect(await api.get(`${agent.path}/queue`)).toHaveLength(1);
  });
});

test('after kill -9 the ledger shows what the run did, and onCrash "ask" waits only if something changed', async ({
  api,
  company,
  stack,
}) => {
  const agent = await cliAgent(company, 'claude', {
    heartbeat: { onCrash: 'ask', wakeOnAssignment: false, assessment: { mode: 'score' } },
  });
  const low = await agent.assign({ priority: 'low' });
  const urgent = await agent.assign({ priority: 'critical' });
  agent.mock.script = [
    { board: 'add_comment', args: { issueId: urgent.id, body: 'Starting.' } },
    { text: 'Now the deploy.', shell: 'touch deployed; sleep 600' },
  ];
  const reader = await cliAgent(company, 'claude', {
    script: [{ shell: 'tail -f /dev/null' }],
    heartbeat: { onCrash: 'ask' },
  });
  const assessing = await cliAgent(company, 'claude', {
    script: [{ text: 'Thinking.', hold: () => new Promise(() => {}) }],
    heartbeat: { wakeOnAssignment: false, assessment: { mode: 'model' } },
  });
  const [run, reading] = [await agent.wake({ source: 'timer' }), await reader.wake()];
  for (const each of [run, reading])
    await until('the shell call', async () =>
      (await ledgerOf(api, each)).sideEffects.some(({ name }) => name === 'Bash'),
    );
  // The assessment starts last, since it has a time limit.
  await assessing.assign();
  const asking = await assessing.wake({ source: 'timer' });
  const costUsd = await until(
    "the assessment's first tokens",
    async () => (await ledgerOf(api, asking)).assessment.costUsd,
  );

  await killServerAndHost(stack);
  for (const { mock } of [agent, reader, assessing]) mock.script = [{ text: 'Finished.' }];
  await stack.start();

  const lost = await company.ended(run);
  const deploy = { name: 'Bash', input: expect.stringContaining('touch deployed'), outcome: 'started' };
  expect(await ledgerOf(api, run)).toMatchObject({
    errorCode: 'control_plane_restart',
    wakes: [{ source: 'timer' }],
    selectedIssueId: urgent.id,
    queueSnapshot: [
      { issueId: urgent.id },
      { issueId: low.id, passedOverReason: `${urgent.identifier} scored higher.` },
    ],
    sideEffects: [{ name: 'mcp__board__add_comment', outcome: 'succeeded' }, { action: 'issue.comment_added' }, deploy],
    checkpoint: {
      sessionId: lost.sessionIdAfter,
      summary: 'Now the deploy.',
      sideEffects: [{ action: 'issue.comment_added' }, deploy],
    },
    recovery: { state: 'pending' },
    nextRunId: null,
  });
  expect((await company.ended(asking)).errorCode).toBe('control_plane_restart');
  expect(await api.get(`${company.path}/cost-events?runId=${asking.id}`)).toMatchObject([
    { origin: 'assessment', costCents: expect.closeTo(costUsd * 100, 6) },
  ]);
  await company.ended(reading);
  const { nextRunId, recovery } = await ledgerOf(api, reading);
  expect([recovery, (await company.ended({ id: nextRunId })).status]).toEqual([null, 'succeeded']);

  const { resumedRunId } = await api.post(`/heartbeat-runs/${run.id}/recover`, { action: 'resume' });
  expect(await company.ended({ id: resumedRunId })).toMatchObject({
    status: 'succeeded',
    issueId: urgent.id,
    sessionIdAfter: lost.sessionIdAfter,
  });
  expect(agent.lastRequest()).toMatch(/stopped half-way.*issue\.comment_added.*touch deployed.*may not have finished/);
  expect((await ledgerOf(api, { id: resumedRunId })).queueSnapshot).toHaveLength(2);
});
