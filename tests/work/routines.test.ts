import { expect } from 'vitest';
import { DAY_MS, HOUR_MS } from '../../core/time.ts';
import { apiAt } from '../support/api.ts';
import { worldTest } from './simulation.ts';

const test = worldTest().extend('routine', async ({ api, company }) => {
  const agent = await company.agent();
  const { id } = await api.post(`${company.path}/routines`, { title: 'Report', assigneeAgentId: agent.id });
  const path = `/routines/${id}`;
  return {
    agent,
    path,
    addTrigger: async (fields) => (await api.post(`${path}/triggers`, fields)).trigger,
    statuses: async () => (await api.get(`${path}/runs`)).map(({ status }) => status).reverse(),
    issues: async () => (await api.get(`${company.path}/issues`)).reverse(),
  };
});

const HOURLY = { kind: 'schedule', cronExpression: '@hourly' };

function deliver({ url, secret }, body, headers = {}) {
  const { origin, pathname } = new URL(url);
  return apiAt(origin, secret).call('POST', pathname.replace('/api', ''), body, headers);
}

test.for([
  [undefined, ['issue_created', 'coalesced', 'issue_created'], ['issue_assigned', 'issue_commented']],
  ['skip_if_active', ['issue_created', 'skipped', 'issue_created'], ['issue_assigned']],
  ['always_enqueue', ['issue_created', 'issue_created', 'issue_created'], ['issue_assigned']],
])(
  'the policy %s, while its issue is open and after',
  async ([concurrencyPolicy, statuses, reasons], { api, routine }) => {
    await api.patch(routine.path, { concurrencyPolicy, priority: 'high' });

    const first = await api.call('POST', `${routine.path}/run`);
    await api.post(`${routine.path}/run`);
    const run = await routine.agent.nextRun();
    const issue = await api.patch(`/issues/${first.body.linkedIssueId}`, { status: 'done' });
    await api.post(`${routine.path}/run`);

    expect([first.status, await routine.statuses(), run.reasons]).toEqual([202, statuses, reasons]);
    expect(issue).toMatchObject({ title: 'Report', priority: 'high', assigneeAgentId: routine.agent.id });
    expect(await routine.issues()).toHaveLength(statuses.filter((status) => status === 'issue_created').length);
  },
);

test('each slot files one issue, with the date of its time zone', async ({ api, company, routine }) => {
  await api.patch(routine.path, { title: 'Report for {{date}}', concurrencyPolicy: 'always_enqueue' });
  const trigger = await routine.addTrigger({ kind: 'schedule', cronExpression: '0 8 * * *', timezone: 'Asia/Tokyo' });

  await company.pass(2 * DAY_MS);

  // 08:00 in Tokyo is 23:00 of the day before in UTC.
  expect(trigger.nextRunAt).toMatch(/T23:00:00/);
  const dates = [1, 2].map((days) =>
    new Date(Date.parse(trigger.nextRunAt) + days * DAY_MS).toISOString().slice(0, 10),
  );
  expect((await routine.issues()).map(({ title }) => title)).toEqual(dates.map((date) => `Report for ${date}`));
});

test('a paused routine files nothing, and a deleted one keeps its issues', async ({ world, api, company, routine }) => {
  await routine.addTrigger(HOURLY);
  const webhook = await routine.addTrigger({ kind: 'webhook', scheme: 'bearer' });
  await api.patch(routine.path, { status: 'paused' });
  await company.pass(3 * HOUR_MS);
  expect([(await deliver(webhook, {})).body.status, await routine.issues()]).toEqual(['skipped', []]);

  await api.patch(routine.path, { status: 'active' });
  await company.pass(HOUR_MS);
  expect(await routine.statuses()).toEqual(['skipped', 'issue_created']);
  await api.delete(routine.path);

  expect([(await deliver(webhook, {})).status, await api.get(`${company.path}/routines`)]).toEqual([404, []]);
  expect(await world.db.scheduledTask.count({ where: { companyId: company.id } })).toBe(0);
  expect(await routine.issues()).toHaveLength(1);
});

test('a delivery that passes the filter files one issue, however often it is sent', async ({ api, routine }) => {
  const description = 'It was {{body.run.conclusion}}.';
  await api.patch(routine.path, { title: 'Mend {{body.run.name}}', description, concurrencyPolicy: 'always_enqueue' });
  const when = { 'run.conclusion': ['failure', 'timed_out'] };
  const trigger = await routine.addTrigger({ kind: 'webhook', scheme: 'bearer', events: ['build'], when });
  const red = { event: 'build', run: { name: 'the\n{{date}} build', conclusion: 'failure' } };

  expect((await deliver(trigger, { ...red, run: { conclusion: 'success' } })).body.reason).toBe('body_filtered');
  expect((await deliver(trigger, { ...red, event: 'deploy' })).body.reason).toBe('event_filtered');
  expect((await deliver({ ...trigger, secret: 'another' }, red)).status).toBe(401);
  const answers = await Promise.all([1, 2, 3].map(() => deliver(trigger, red, { 'idempotency-key': 'one' })));

  const issues = await routine.issues();
  expect(issues).toMatchObject([{ title: 'Mend the {{date}} build', description: 'It was failure.' }]);
  expect(answers).toMatchObject(Array(3).fill({ status: 202, body: { linkedIssueId: issues[0].id } }));
  expect(JSON.stringify(await api.get(routine.path))).not.toContain(trigger.secret);
});

test("an agent's webhook takes a filter, and a secret that its sender chose", async ({ api, company }) => {
  const agent = await company.agent();
  const fields = { name: 'ci', scheme: 'bearer', secret: 'chosen-by-the-sender', when: { passed: [false] } };
  const webhook = { url: (await api.post(`${agent.path}/webhooks`, fields)).url, secret: fields.secret };

  for (const passed of [true, false]) await deliver(webhook, { passed });

  expect((await agent.nextRun()).context.wakes).toMatchObject([{ payload: { body: { passed: false } } }]);
});

test('each time that its agent is gone, one alert says so until it has another', async ({ api, company, routine }) => {
  await routine.addTrigger(HOURLY);
  let { agent } = routine;
  for (let round = 0; round < 2; round++) {
    await api.delete(agent.path);
    await company.pass(2 * HOUR_MS);
    expect(await company.attention()).toMatchObject([{ kind: 'alert', message: expect.stringMatching(/"Report"/) }]);

    agent = await company.agent();
    await api.patch(routine.path, { assigneeAgentId: agent.id });
    expect(await company.attention()).toEqual([]);
  }
  expect(await routine.statuses()).toEqual(Array(4).fill('failed'));
});

test('an agent manages only its own routines, and no webhooks', async ({ company, routine }) => {
  const agent = await company.agent();
  const { api } = (await agent.working()).run;
  const fields = { title: 'Mine', assigneeAgentId: agent.id, cronExpression: '@daily' };

  const own = await api.post(`${company.path}/routines`, fields);

  expect(own.triggers).toMatchObject([{ kind: 'schedule', nextRunAt: expect.any(String) }]);
  for (const request of [
    ['POST', `${company.path}/routines`, { ...fields, assigneeAgentId: routine.agent.id }],
    ['PATCH', `/routines/${own.id}`, { assigneeAgentId: routine.agent.id }],
    ['POST', `/routines/${own.id}/triggers`, { kind: 'webhook', scheme: 'bearer' }],
    ['PATCH', routine.path, { status: 'paused' }],
    ['POST', `${routine.path}/run`],
    ['DELETE', `/routine-triggers/${(await routine.addTrigger(HOURLY)).id}`],
  ])
    expect((await api.call(...request)).status, String(request)).toBe(403);
});

test('bad input is refused by name, and changes nothing', async ({ api, company, routine }) => {
  const before = await api.get(`${company.path}/routines`);
  const creating = (fields) => [
    `${company.path}/routines`,
    { title: 'A', assigneeAgentId: routine.agent.id, ...fields },
  ];
  const adding = (trigger) => [`${routine.path}/triggers`, trigger];
  const filtering = (when) => adding({ kind: 'webhook', scheme: 'bearer', when });

  for (const [[path, body], cause] of [
    [creating({ title: 'Report for {{day}}' }), /\{\{day\}\} is not part/],
    [creating({ assigneeAgentId: company.id }), /assigneeAgentId/],
    [creating({ concurrencyPolicy: 'sometimes' }), /concurrencyPolicy/],
    [creating({ cronExpression: '0 0 30 2 *' }), /cronExpression/],
    [adding({ ...HOURLY, cronExpression: '61 * * * *' }), /cronExpression/],
    [adding({ ...HOURLY, timezone: 'Mars/Olympus' }), /timezone/],
    [adding({ kind: 'api' }), /schedule or webhook/],
    [adding({ kind: 'webhook', scheme: 'standard', secret: 'whsec_not base64!' }), /secret/],
    ...[{ result: 'red' }, { result: [] }, { build: { result: ['red'] } }, ['red'], { 'a..b': ['red'] }].map((when) => [
      filtering(when),
      /when/,
    ]),
  ])
    expect(await api.call('POST', path, body), JSON.stringify(body)).toMatchObject({
      status: 400,
      body: { error: expect.stringMatching(cause) },
    });

  expect(await api.get(`${company.path}/routines`)).toEqual(before);
});
