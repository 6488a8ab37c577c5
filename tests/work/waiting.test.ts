import { describe, expect } from 'vitest';
import { HOUR_MS, MINUTE_MS, SECOND_MS } from '../../core/time.ts';
import { inMinutes, QUESTION } from './moves.ts';
import { simulateCompany, worldTest } from './simulation.ts';

const test = worldTest();

const refusal = (status: number, cause: RegExp) => ({ status, body: { error: expect.stringMatching(cause) } });
const callTool = async (run, name: string, args: object) =>
  (await run.api.post('/mcp', { jsonrpc: '2.0', id: 1, method: 'tools/call', params: { name, arguments: args } }))
    .result;

describe('blockers', () => {
  test('nothing starts until the last one is done, and then the assignee wakes once', async ({ api, company }) => {
    const agent = await company.agent();
    const [first, last] = [await company.issue(), await company.issue()];
    const issue = await agent.assign({ blockedByIssueIds: [first.id, last.identifier.toLowerCase(), last.id] });
    const row = ({ id, identifier, title, status, priority, assigneeAgentId }) =>
      ({ id, identifier, title, status, priority, assigneeAgentId }) as const;

    expect(issue).toMatchObject({ next: { kind: 'blockers' }, blockedBy: [row(first), row(last)], warnings: [] });
    expect((await api.get(`/issues/${first.id}`)).blocks).toEqual([row(issue)]);
    await api.patch(`/issues/${first.id}`, { status: 'done' });
    expect(await agent.nextRun()).toBeUndefined();
    for (const title of ['Done', 'Still done']) await api.patch(`/issues/${last.id}`, { status: 'done', title });

    const run = await agent.nextRun();
    expect(run.reasons).toEqual(['issue_blockers_resolved']);
    await run.end();
    expect(await agent.nextRun()).toBeUndefined();
  });

  test.for([
    ['removed', (api, issue) => api.patch(`/issues/${issue.id}`, { blockedByIssueIds: [] })],
    ['deleted', (api, issue) => api.delete(`/issues/${issue.blockedBy[0].id}`)],
  ])('the assignee wakes when the last one is %s', async ([, remove], { api, company }) => {
    const agent = await company.agent();

    await remove(api, await agent.assign({ blockedByIssueIds: [(await company.issue()).id] }));

    expect((await agent.nextRun()).reasons).toEqual(['issue_blockers_resolved']);
  });

  test('a comment still wakes, but the issue is not actionable and cannot be checked out', async ({ api, company }) => {
    const agent = await company.agent();
    const issue = await agent.assign({ blockedByIssueIds: [(await company.issue()).id] });

    await api.post(`/issues/${issue.id}/comments`, { body: 'How long will it take?' });

    const run = await agent.nextRun();
    expect(await run.api.get('/agents/me/inbox-lite')).toMatchObject([{ id: issue.id, actionable: false }]);
    expect(await run.api.call('POST', `${run.issuePath}/checkout`)).toMatchObject({
      status: 409,
      body: { code: 'issue_blocked' },
    });
  });

  test('a queued run waits when its blocker is reopened', async ({ api, company }) => {
    const agent = await company.agent();
    const blocker = `/issues/${(await company.issue()).identifier}`;
    const issue = await agent.assign({ blockedByIssueIds: [blocker.slice('/issues/'.length)] });

    for (const status of ['done', 'todo']) await api.patch(blocker, { status });
    expect([await agent.nextRun(), (await company.next(issue)).kind]).toEqual([undefined, 'blockers']);
    await api.patch(blocker, { status: 'done' });

    expect((await agent.nextRun()).context.issueId).toBe(issue.id);
  });

  test('one blocker frees more issues than fit in a batch', async ({ api, company }) => {
    const [agent, blocker] = [await company.agent(), await company.issue()];
    await api.post(`${agent.path}/pause`);
    for (let count = 0; count < 21; count++) await agent.assign({ blockedByIssueIds: [blocker.id] });

    await api.patch(`/issues/${blocker.id}`, { status: 'done' });
    await company.settle();

    const wakes = await api.get(`${agent.path}/wakeups`);
    expect(wakes.map(({ reason }) => reason)).toEqual(Array(21).fill('issue_blockers_resolved'));
  });

  test('a cancelled blocker goes to the attention list', async ({ api, company }) => {
    const [agent, colleague] = [await company.agent(), await company.agent()];
    const blocker = await colleague.assign();
    const issue = await agent.assign({ blockedByIssueIds: [blocker.id] });
    expect(await company.attention()).toEqual([]);

    await api.patch(`/issues/${blocker.id}`, { status: 'cancelled' });

    const message = expect.stringContaining(`${blocker.identifier} was cancelled`);
    expect(await company.attention()).toMatchObject([{ kind: 'blocked', issueId: issue.id, message }]);
    expect(await agent.nextRun()).toBeUndefined();
  });

  test('a cycle or an unknown issue is refused by name, and changes nothing', async ({ world, api, company }) => {
    const first = await company.issue();
    const second = await company.issue({ blockedByIssueIds: [first.id] });
    const third = await company.issue({ blockedByIssueIds: [second.id] });
    const foreign = await (await simulateCompany(world)).issue();
    const before = await api.get(`${company.path}/issues`);

    for (const [blockedByIssueIds, cause] of [
      [[third.id], new RegExp(`cycle: ${third.identifier}`)],
      [[first.id], /cycle/],
      [['NONE-1'], /no issue "NONE-1"/],
      [[foreign.id], /no issue/],
      [second.id, /blockedByIssueIds/],
    ]) {
      const patch = { title: 'Changed', comment: 'A comment', blockedByIssueIds };
      expect(await api.call('PATCH', `/issues/${first.id}`, patch)).toMatchObject(refusal(400, cause));
    }
    await expect(company.issue({ blockedByIssueIds: ['NONE-1'] })).rejects.toThrow('400');
    expect(await api.get(`${company.path}/issues`)).toEqual(before);
  });
});

describe('questions', () => {
  const options = [
    { id: 'eur', label: 'Euro' },
    { id: 'nok', label: 'Krone' },
  ];
  const asked = {
    kind: 'ask_user_questions',
    payload: { questions: [{ id: 'currency', prompt: 'Which currency?', selectionMode: 'single', options }] },
  };
  const answers = [{ questionId: 'currency', optionIds: ['nok'], text: 'Round it.' }];

  async function ask(company, question = asked) {
    const agent = await company.agent();
    const { issue, run, path } = await agent.working();
    const interaction = await run.api.post(`${path}/interactions`, question);
    return { agent, issue, run, path, interaction, url: `${path}/interactions/${interaction.id}` };
  }

  test('a person answers once, and the asker wakes with the answer', async ({ api, company }) => {
    const { agent, issue, run, path, interaction, url } = await ask(company);
    expect(await run.api.call('POST', `${url}/respond`, { answers })).toMatchObject({ status: 403 });
    await run.end();

    expect([interaction.status, (await company.next(issue)).kind]).toEqual(['pending', 'question']);
    expect(await company.attention()).toMatchObject([
      { kind: 'question', message: 'Which currency?', issueId: issue.id, interactionId: interaction.id },
    ]);
    const both = await Promise.all([1, 2].map(() => api.call('POST', `${url}/respond`, { answers })));

    expect(both.map(({ status }) => status).sort()).toEqual([200, 409]);
    expect(await api.get(`${path}/interactions`)).toMatchObject([{ status: 'answered', result: { answers } }]);
    const answer = 'Question: Which currency?\nAnswer: Krone (nok); Round it.';
    expect((await agent.nextRun()).context).toMatchObject({
      issueId: issue.id,
      wakes: [{ payload: { interactionId: interaction.id, answer } }],
    });
    expect(await company.alerts('question_pending')).toMatchObject([
      { message: expect.stringContaining(`/issues/${issue.identifier}`), resolvedAt: expect.any(String) },
    ]);
    expect(await company.attention()).toEqual([]);
  });

  test.for([
    ['accept', 'accepted'],
    ['reject', 'rejected'],
    ['cancel', 'cancelled'],
  ])('/%s ends a request for a confirmation, and wakes the asker', async ([action, status], { api, company }) => {
    const { agent, run, url } = await ask(company, QUESTION);
    await run.end();

    expect(await api.post(`${url}/${action}`, { reason: 'It is Friday.' })).toMatchObject({ status });

    const [{ payload }] = (await agent.nextRun()).context.wakes;
    expect(payload).toMatchObject({ interactionStatus: status, answer: expect.stringContaining('It is Friday.') });
  });

  test('a repeated key asks once, and closing the issue ends the question', async ({ api, company }) => {
    const { run, path, interaction } = await ask(company, { ...asked, idempotencyKey: 'one' });
    expect(await run.api.post(`${path}/interactions`, { ...asked, idempotencyKey: 'one' })).toEqual(interaction);

    await run.api.patch(path, { status: 'done' });

    expect(await api.get(`${path}/interactions`)).toMatchObject([{ status: 'cancelled' }]);
    expect(await company.alerts('question_pending')).toMatchObject([{ resolvedAt: expect.any(String) }]);
    expect(await run.api.call('POST', `${path}/interactions`, asked)).toMatchObject(refusal(409, /is done/));
  });

  test('a bad question or answer is refused by name, and changes nothing', async ({ api, company }) => {
    const { agent, run, path, interaction, url } = await ask(company);
    await run.end();
    const [question] = asked.payload.questions;
    const elsewhere = `/issues/${(await company.issue()).id}/interactions/${interaction.id}`;
    const answering = (answer) => [`${url}/respond`, { answers: [{ ...answers[0], ...answer }] }];

    for (const [[target, body], status, cause] of [
      [answering({ questionId: 'colour' }), 400, /"colour" was not asked/],
      [answering({ optionIds: ['usd'] }), 400, /"usd" is not an option/],
      [answering({ optionIds: ['eur', 'nok'] }), 400, /one option only/],
      [answering({ optionIds: [], text: ' ' }), 400, /Choose an option/],
      [[`${url}/respond`, { answers: [] }], 400, /answers/],
      [[`${elsewhere}/respond`, { answers }], 404, /question of this issue/],
      [[`${url}/accept`], 409, /respond/],
      [[`${path}/interactions`, { ...asked, kind: 'suggest_tasks' }], 400, /kind/],
      [[`${path}/interactions`, { ...asked, payload: {} }], 400, /payload.questions/],
      [[`${path}/interactions`, { ...asked, payload: { questions: [question, question] } }], 400, /id of its own/],
    ])
      expect(await api.call('POST', target, body), String(cause)).toMatchObject(refusal(status, cause));

    expect([await api.get(`${path}/interactions`), await agent.nextRun()]).toEqual([[interaction], undefined]);
  });
});

describe('follow-ups', () => {
  test.for([
    ['followUpAt', (at) => ({ followUpAt: at })],
    ["Paperclip's monitor", (at) => ({ executionPolicy: { monitor: { nextCheckAt: at } } })],
  ])('%s wakes the assignee at the last time that was set, once', async ([, fieldsOf], { api, company }) => {
    const agent = await company.agent();
    const { issue, run, path } = await agent.working();
    const at = inMinutes(20);
    for (const time of [inMinutes(10), at]) await run.api.patch(path, fieldsOf(time));
    await run.end();
    expect(await company.next(issue)).toMatchObject({ kind: 'follow_up', at });

    agent.onRun = (run) => run.end();
    await company.pass(HOUR_MS);

    expect(agent.started.slice(1)).toMatchObject([{ reasons: ['issue_monitor_due'], startedAtMs: Date.parse(at) }]);
    expect((await api.get(path)).followUpAt).toBeNull();
  });

  test.for([[{ followUpAt: null }], [{ status: 'done' }]])('%j clears it', async ([patch], { api, company }) => {
    const agent = await company.agent();
    const { run, path } = await agent.working({ followUpAt: inMinutes(10) });
    await run.end();

    expect(await api.patch(path, patch)).toMatchObject({ followUpAt: null });
    await company.pass(HOUR_MS);

    expect(agent.started).toHaveLength(1);
  });

  test('an agent that always sets one is slowed to the shortest interval, and then stopped', async ({ company }) => {
    const agent = await company.agent({ heartbeat: { maxWakeChain: 2 } });
    agent.onRun = (run) => run.api.patch(run.issuePath, { followUpAt: inMinutes(0) }).then(() => run.end());
    const [issue, startMs] = [await agent.assign(), Date.now()];

    await company.pass(HOUR_MS);

    expect(agent.started.map(({ startedAtMs }) => (startedAtMs - startMs) / SECOND_MS)).toEqual([0, 30, 60]);
    expect(await company.attention()).toMatchObject([
      { kind: 'stalled', issueId: issue.id },
      { kind: 'alert', message: expect.stringMatching(/kept waking/) },
    ]);
  });

  test('one that is due during a pause is delivered on resume', async ({ api, company }) => {
    const agent = await company.agent();
    await (await agent.working({ followUpAt: inMinutes(1) })).run.end();
    await api.post(`${agent.path}/pause`);
    await company.pass(5 * MINUTE_MS);

    await api.post(`${agent.path}/resume`);

    expect((await agent.nextRun()).reasons).toEqual(['issue_monitor_due']);
  });

  test('a bad time is refused by name, and changes nothing', async ({ api, company }) => {
    const path = `/issues/${(await company.issue({ followUpAt: inMinutes(10) })).id}`;
    const before = await api.get(path);

    for (const [patch, cause] of [
      [{ followUpAt: inMinutes(-1) }, /followUpAt.*in the past/],
      [{ followUpAt: 'tomorrow' }, /followUpAt/],
      [{ followUpAt: inMinutes(1), status: 'done' }, /done issue cannot have a follow-up/],
      [{ followUpAt: inMinutes(1), executionPolicy: { monitor: { nextCheckAt: inMinutes(2) } } }, /they differ/],
    ])
      expect(await api.call('PATCH', path, { title: 'Changed', ...patch })).toMatchObject(refusal(400, cause));

    expect(await api.get(path)).toEqual(before);
  });
});

test.for([
  ['set_blockers', (blocker) => ({ blockedByIssueIds: [blocker.identifier] }), 'blockers'],
  ['ask_question', () => QUESTION, 'question'],
  ['follow_up', () => ({ followUpAt: inMinutes(10) }), 'follow_up'],
])('the tool %s sets up a wait, and its run earns no continuation', async ([tool, argsOf, kind], { company }) => {
  const agent = await company.agent();
  const { issue, run } = await agent.working();

  const result = await callTool(run, tool, { issueId: issue.identifier, ...argsOf(await company.issue()) });
  await run.end('emptyReply');

  expect([result.isError ?? false, (await run.read()).livenessState]).toEqual([false, 'advanced']);
  expect([await agent.nextRun(), (await company.next(issue)).kind]).toEqual([undefined, kind]);
});

test('an unknown field of an issue is named in the warnings', async ({ api, company }) => {
  const issue = await company.issue({ labelIds: [] });
  const patched = await api.patch(`/issues/${issue.id}`, { title: 'Changed', blockedBy: [] });

  expect([issue.warnings, patched.warnings]).toEqual([
    [expect.stringContaining('labelIds')],
    [expect.stringContaining('blockedBy')],
  ]);
});
