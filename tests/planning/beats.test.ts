import { beforeAll, describe, expect } from 'vitest';
import { cliAgent } from '../adapters/cli-agent.ts';
import { replies } from '../clis/harness.ts';
import { productTest } from '../support/product.ts';
import { CLI_NAMES, INSTALL_TIMEOUT_MS, installCli } from '../support/real-clis.ts';
import { until } from '../support/until.ts';

const test = productTest();

beforeAll(() => Promise.all(CLI_NAMES.map(installCli)), INSTALL_TIMEOUT_MS);

/** Sets the time of the timer's next slot. The new name makes the workflow read the agent again. */
async function moveSlot({ api, sql }, agent, slot) {
  await sql('UPDATE agents SET next_heartbeat_at = $1 WHERE id = $2', [new Date(slot), agent.id]);
  await api.patch(agent.path, { name: `Due ${slot}` });
}

const beat = (agent) => agent.wake({ source: 'timer' });
const ledgerOf = (api, run) => api.get(`/heartbeat-runs/${run.id}/ledger`);

describe('a schedule', () => {
  test('shows its next beats across both changes of summer time, and a draft shows the same', async ({
    api,
    company,
    stack,
  }) => {
    const agent = await company.agent({ heartbeat: { cron: '30 2 * * *', timezone: 'Europe/Paris' } });
    const { runtimeConfig } = agent.created;
    expect(await api.post('/schedule-preview', { runtimeConfig })).toEqual(await api.get(`${agent.path}/schedule`));
    async function beatsFrom(slot) {
      await moveSlot(stack, agent, slot);
      return (await api.get(`${agent.path}/schedule`)).map((time) => time.slice(8, 16)).join(' ');
    }

    expect(await beatsFrom('2040-03-23T01:30Z')).toBe('23T01:30 24T01:30 25T01:30 26T00:30 27T00:30');
    expect(await beatsFrom('2040-10-26T00:30Z')).toBe('26T00:30 27T00:30 28T00:30 29T01:30 30T01:30');
  });

  test.for([
    [{ cron: '0 0 31 2 *' }, 'cron'],
    [{ cron: '* * * * * *' }, 'cron'],
    [{ cron: '0 3 * * *', activeHours: { start: '09:00', end: '17:00' } }, 'cron'],
    [{ cron: '@daily', timezone: 'Mars/Olympus' }, 'timezone'],
  ])(
    '%j is refused with the name of the field, in a preview and when saved',
    async ([heartbeat, field], { api, company }) => {
      for (const path of ['/schedule-preview', `${company.path}/agents`]) {
        const answer = await api.call('POST', path, {
          name: 'Ada',
          adapterType: 'claude_local',
          runtimeConfig: { heartbeat },
        });
        expect(answer).toMatchObject({
          status: 400,
          body: { details: [{ field: `runtimeConfig.heartbeat.${field}` }] },
        });
      }
    },
  );

  test.for(['once', 'skip'])(
    'records a month of missed slots, and catches up: %s',
    async (catchUp, { company, stack }) => {
      const agent = await company.agent({ heartbeat: { intervalSec: 3600, catchUp } });
      const slotMs = Date.now() - 719.5 * 3_600_000;
      await moveSlot(stack, agent, slotMs);
      const missed = await until('the misses', async () =>
        (await agent.wakes()).find((wake) => wake.skipReason === 'missed'),
      );

      expect(missed.payload.missedSlots).toBe(720);
      expect(await agent.runs()).toHaveLength(catchUp === 'once' ? 1 : 0);
      expect(Date.parse((await agent.read()).nextHeartbeatAt)).toBe(slotMs + 720 * 3_600_000);
    },
  );

  test('by cron is not moved by other runs, and queues one run while the agent is busy', async ({ company, stack }) => {
    const agent = await company.agent({ heartbeat: { cron: '@yearly' } });
    await agent.wake();
    const run = await agent.nextRun();
    expect((await agent.read()).nextHeartbeatAt).toBe(agent.created.nextHeartbeatAt);
    for (const count of [2, 3]) {
      await moveSlot(stack, agent, Date.now());
      await expect.poll(agent.wakes).toHaveLength(count);
    }

    expect((await agent.wakes()).map((wake) => wake.skipReason ?? wake.status)).toEqual(['busy', 'queued', 'claimed']);
    await run.finish();
    expect((await agent.nextRun()).env.PAPERCLIP_WAKE_REASON).toBe('heartbeat_timer');
  });

  test('starts nothing while there is no work, and takes work when it comes', async ({ company }) => {
    const agent = await company.agent({
      heartbeat: { intervalSec: 1, skipTimerWhenNoActionableWork: true, wakeOnAssignment: false },
    });
    await until('an idle beat', async () =>
      (await agent.wakes()).some((wake) => wake.skipReason === 'no_actionable_work'),
    );
    expect(await agent.runs()).toEqual([]);
    await agent.assign();
    expect((await agent.nextRun()).context).toMatchObject({ issueId: null, wakes: [{ source: 'timer' }] });
  });
});

describe('an assessment', () => {
  test('by score chooses the top issue and explains the others, but only for a timer wake', async ({
    api,
    company,
  }) => {
    const agent = await company.agent({ heartbeat: { wakeOnAssignment: false, assessment: { mode: 'score' } } });
    expect(await beat(agent)).toMatchObject({ status: 'skipped', reason: 'no_actionable_work' });
    const low = await agent.assign({ priority: 'low' });
    const overdue = await agent.assign({ priority: 'medium', dueAt: '2020-01-01' });
    await agent.assign({ priority: 'critical', status: 'blocked' });
    expect((await api.get(`${agent.path}/queue`)).map(({ issueId }) => issueId)).toEqual([overdue.id, low.id]);
    expect(await api.get(`${agent.path}/queue?limit=1&before=${overdue.id}`)).toMatchObject([{ id: low.id }]);

    await beat(agent);
    const run = await agent.nextRun();
    expect(await ledgerOf(api, run)).toMatchObject({
      wakes: [{ source: 'timer' }],
      selectedIssueId: overdue.id,
      queueSnapshot: [
        { identifier: overdue.identifier, score: expect.closeTo(0.52, 2), passedOverReason: null },
        { identifier: low.identifier, passedOverReason: `${overdue.identifier} scored higher.` },
      ],
    });
    await beat(agent);
    await agent.wake();
    expect(await run.finish()).toMatchObject({ issueId: overdue.id, taskKey: overdue.id });
    expect((await agent.nextRun()).context.issueId).toBeNull();
  });

  test('by a program reads the agent and its queue, and may prefer another issue', async ({ api, company }) => {
    const takeLast = `const { agent, queue } = JSON.parse(fs.readFileSync(0));
      console.log(JSON.stringify({ decision: 'act', issueId: queue.at(-1).issueId, reason: agent.name }))`;
    const assessment = { mode: 'model', assessor: { command: process.execPath, args: ['-e', takeLast] } };
    const agent = await company.agent({ heartbeat: { wakeOnAssignment: false, assessment } });
    await agent.assign({ priority: 'critical' });
    const low = await agent.assign({ priority: 'low' });
    await beat(agent);
    const run = await agent.nextRun();

    expect(run.env.PAPERCLIP_TASK_ID).toBe(low.id);
    expect(await ledgerOf(api, run)).toMatchObject({
      assessment: { mode: 'model', decision: 'act', reason: agent.name, overrideReason: null },
      queueSnapshot: [{ passedOverReason: `The assessor preferred ${low.identifier}.` }, { passedOverReason: null }],
    });
  });

  test.for(CLI_NAMES)('by the real %s can skip, act or be overridden', async (cli, { api, company }) => {
    const agent = await cliAgent(company, cli, {
      heartbeat: { wakeOnAssignment: false, assessment: { mode: 'model' } },
    });
    const answer = (value) =>
      cli === 'claude' ? { tool: 'StructuredOutput', args: value } : { text: JSON.stringify(value) };
    const isQuestion = (body) => JSON.stringify(body).includes('You decide whether an agent should work');
    async function beatAnswering(step) {
      agent.mock.script = (body) => [isQuestion(body) ? step : { text: 'Looked at it.' }];
      const run = await company.ended(await beat(agent));
      return { ...run, ...(await ledgerOf(api, run)) };
    }
    const skip = answer({ decision: 'skip', issueId: null, reason: 'It can wait.' });

    const low = await agent.assign({ priority: 'low' });
    const upheld = await beatAnswering(skip);
    expect(upheld).toMatchObject({
      status: 'succeeded',
      resultJson: { stopReason: 'skipped' },
      selectedIssueId: null,
      assessment: { decision: 'skip', reason: 'It can wait.', overrideReason: null },
    });
    expect(agent.mock.requests).toHaveLength(1);
    expect(upheld.assessment.costUsd).toBeGreaterThan(0);
    expect((await api.get(`${agent.path}/runtime-state`)).totalCostCents).toBeCloseTo(upheld.assessment.costUsd * 100);

    const urgent = await agent.assign({ priority: 'critical' });
    expect(await beatAnswering(answer({ decision: 'act', issueId: low.id, reason: 'It is quick.' }))).toMatchObject({
      status: 'succeeded',
      taskKey: low.id,
      usageJson: replies(1),
      assessment: { decision: 'act', overrideReason: null, costUsd: upheld.assessment.costUsd },
    });
    const [questionBytes, runBytes] = agent.mock.requests
      .slice(-2)
      .map(({ body }) => Buffer.byteLength(JSON.stringify(body)));
    console.log(`${cli}: the assessment's request is ${questionBytes} bytes, and the run's first ${runBytes}`);
    expect(questionBytes).toBeLessThan(runBytes / 5);

    const overridden = await beatAnswering(skip);
    expect(overridden).toMatchObject({
      taskKey: urgent.id,
      assessment: { decision: 'skip', overrideReason: expect.stringContaining('threshold') },
    });
    expect(await beatAnswering({ text: 'Bananas.' })).toMatchObject({
      status: 'succeeded',
      taskKey: urgent.id,
      sessionIdBefore: overridden.sessionIdAfter,
      assessment: { decision: null, overrideReason: expect.stringContaining('no usable answer') },
    });
    const activity = await api.get(`${company.path}/activity?entityId=${overridden.id}`);
    expect(activity.find(({ action }) => action === 'assessment.overridden').details.overrideReason).toBe(
      overridden.assessment.overrideReason,
    );
    expect((await api.get(`${agent.path}/runtime-state`)).totalOutputTokens).toBe(agent.mock.billed.outputTokens);
  });
});
