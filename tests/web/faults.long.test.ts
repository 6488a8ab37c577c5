// One group for each kind of fault that forms and pages tend to have.
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { WebSocketRoute } from 'playwright-core';
import { describe, expect, onTestFinished } from 'vitest';
import { apiAt } from '../support/api.ts';
import { answering, dashboardTest, panel, press, sees, settled, submit, visit } from './dashboard-test.ts';

const test = dashboardTest();

const tab = (page, name: string) =>
  page.getByRole('navigation', { name: 'Sections' }).getByRole('link', { name }).click();
const field = (page, name: string) => page.getByLabel(name, { exact: true });
const problemAt = (control) =>
  control
    .and(control.page().locator('[aria-invalid=true]'))
    .evaluate((element) => element.nextElementSibling.textContent);

describe('a form overwrites nothing that it did not change', () => {
  test('in an issue, its documents and the company', async ({ page, company, api }) => {
    const issue = await company.issue({ description: 'First' });
    const path = `/issues/${issue.id}`;
    await visit(page, path);
    await press(page, 'Edit');
    await api.patch(path, { description: 'By an agent' });
    await sees(page, 'By an agent');
    await field(page, 'Title').fill('Renamed');
    await submit(page, 'Save');
    expect(await api.get(path)).toMatchObject({ title: 'Renamed', description: 'By an agent' });

    await api.put(`${path}/documents/plan`, { body: 'The plan' });
    await tab(page, 'Documents');
    await press(page, 'New document');
    await field(page, 'Key').fill('plan');
    await field(page, 'Text').fill('Another');
    await press(page, 'Save');
    expect(await problemAt(field(page, 'Key'))).toMatch(/already/);
    expect((await api.get(`${path}/documents/plan`)).body).toBe('The plan');

    await visit(page, `/settings?company=${company.id}`);
    await press(page, 'Edit');
    await api.patch(company.path, { status: 'paused' });
    await sees(page, 'This company is paused');
    await field(page, 'Name').fill('Renamed');
    await submit(page, 'Save');
    expect(await api.get(company.path)).toMatchObject({ name: 'Renamed', status: 'paused' });
  });

  test('a request that was sent again is not approved unseen, and keeps its history', async ({
    page,
    company,
    api,
  }) => {
    const request = { type: 'request_board_approval', payload: { title: 'Spend', summary: 'Ten dollars' } };
    const path = `/approvals/${(await api.post(`${company.path}/approvals`, request)).id}`;
    await visit(page, `/approvals?company=${company.id}`);
    await press(page, 'Approve');
    await api.post(`${path}/request-revision`, { decisionNote: 'Say what for' });
    await api.post(`${path}/resubmit`, { payload: { title: 'Spend', summary: 'A million dollars' } });
    await sees(page, 'A million dollars');

    await press(page.getByRole('dialog'), 'Approve');
    await sees(page.getByRole('dialog'), 'has changed since you read it');
    expect((await api.get(path)).status).toBe('pending');
    await submit(page, 'Cancel');
    await sees(page.getByRole('list', { name: 'Earlier rounds' }), 'Say what for');
    await press(page, 'Approve');
    await submit(page, 'Approve');
    expect((await api.get(path)).status).toBe('approved');
  });
});

describe('typed text is kept', () => {
  test('in a comment and in a dialog', async ({ page, company, api }) => {
    const issue = await company.issue();
    const comment = field(page, 'New comment');
    await visit(page, `/issues/${issue.id}`);
    await comment.fill('Half a thought');
    await tab(page, 'Runs');
    await sees(page, 'No runs yet');
    await page.reload();
    await tab(page, 'Comments');
    expect(await comment.inputValue()).toBe('Half a thought');

    await page.route('**/comments', async (route) => {
      await comment.fill('Half a thoughtAnd the next');
      await route.continue();
    });
    await press(page, 'Comment');
    await expect.poll(() => comment.inputValue()).toBe('And the next');
    expect(await api.get(`/issues/${issue.id}/comments`)).toMatchObject([{ body: 'Half a thought' }]);

    await press(page, 'Add a child');
    await field(page, 'Title').fill('A child');
    expect(await answering(page, 'dismiss', () => page.keyboard.press('Escape'))).toMatch(/Discard/);
    expect(await field(page, 'Title').inputValue()).toBe('A child');
    await answering(page, 'accept', () => page.keyboard.press('Escape'));
    await press(page, 'Add a child');
    expect(await field(page, 'Title').inputValue()).toBe('');
  });

  test("in an agent's form", async ({ page, company }) => {
    const script = 'echo one\necho two';
    const agent = await company.agent({
      config: { command: 'sh', args: ['-c', script] },
      heartbeat: { cron: '5 4 * * *' },
    });
    const choose = (name: string) => page.getByRole('radio', { name, exact: true }).click();
    await visit(page, `/agents/${agent.id}/edit`);
    await press(page, 'Add to arguments');
    await field(page, 'Arguments 3').fill('third');
    await field(page, 'Working folder').fill('/srv/work');
    await choose('Codex');
    expect(await field(page, 'Working folder').inputValue()).toBe('/srv/work');
    for (const name of ['HTTP service', 'Local program', 'Interval', 'Cron']) await choose(name);

    await page.getByRole('link', { name: 'Agents' }).click();
    await sees(page, 'New agent');
    await page.goBack();
    await sees(page, 'Your unsaved changes were kept');
    await press(page, 'Save');
    await page.waitForURL(`/agents/${agent.id}`);
    expect(await agent.read()).toMatchObject({
      adapterConfig: { command: 'sh', args: ['-c', script, 'third'], cwd: '/srv/work' },
      runtimeConfig: { heartbeat: { cron: '5 4 * * *' } },
    });
  });
});

describe('one gesture acts once', () => {
  test('a double click on each button that creates something', async ({ page, company, api }) => {
    const agent = await company.agent();
    await api.post(`${agent.path}/pause`);
    const issue = await company.issue({ title: 'Parent' });
    const routine = await api.post(`${company.path}/routines`, { title: 'Weekly', assigneeAgentId: agent.id });
    const cases = [
      ['/settings?tab=goals', 'New goal', { Title: 'Twice' }, 'Save', `${company.path}/goals`],
      ['/settings?tab=projects', 'New project', { Name: 'Twice' }, 'Save', `${company.path}/projects`],
      [
        '/settings?tab=secrets',
        'New secret',
        { Name: 'twice', Value: 'a-long-value' },
        'Store',
        `${company.path}/secrets`,
      ],
      ['/settings?tab=members', 'New member', { Name: 'Twice' }, 'Add', `${company.path}/members`],
      ['/issues', 'New issue', { Title: 'Twice' }, 'Create', `${company.path}/issues`],
      [`/issues/${issue.id}`, '', { 'New comment': 'Twice' }, 'Comment', `/issues/${issue.id}/comments`],
      [
        `/issues/${issue.id}?tab=documents`,
        'New document',
        { Key: 'plan', Text: 'Twice' },
        'Save',
        `/issues/${issue.id}/documents`,
      ],
      ['/routines', 'New routine', { Title: 'Twice', Assignee: agent.id }, 'Create', `${company.path}/routines`],
      [`/routines/${routine.id}`, '', {}, 'Run now', `/routines/${routine.id}/runs`],
      [`${agent.path}?tab=keys`, 'New key', { Name: 'Twice' }, 'Create', `${agent.path}/keys`],
      [`${agent.path}?tab=webhooks`, 'New webhook', { Name: 'Twice' }, 'Create', `${agent.path}/webhooks`],
      ['/agents/new', '', { Name: 'Twice' }, 'Create the agent', `${company.path}/agents`],
      ['/settings', 'New company', { Name: 'Twice' }, 'Create', '/companies'],
    ] as const;
    const sent: string[] = [];
    page.on(
      'request',
      (request) => request.method() === 'GET' || /preview/.test(request.url()) || sent.push(request.url()),
    );
    await visit(page, `/?company=${company.id}`);

    for (const [path, opener, fields, verb, list] of cases) {
      const before = (await api.get(list)).length;
      // This changes the page without loading the scripts again.
      await page.evaluate(
        `history.pushState(null, '', ${JSON.stringify(path)}); dispatchEvent(new PopStateEvent('popstate'))`,
      );
      if (opener) await press(page, opener);
      for (const [name, value] of Object.entries<string>(fields))
        await (name === 'Assignee' ? field(page, name).selectOption(value) : field(page, name).fill(value));
      const [answer] = await Promise.all([
        page.waitForResponse(
          (response) => response.request().url() === sent.at(-1) && response.request().method() !== 'GET',
        ),
        page.getByRole('button', { name: verb, exact: true }).dblclick(),
      ]);
      expect(answer.ok(), await answer.text()).toBe(true);
      await page.getByRole('dialog').waitFor({ state: 'detached' });
      await settled(page);
      expect((await api.get(list)).length, list).toBe(before + 1);
    }
    expect(sent).toHaveLength(cases.length);
  });

  test('a request whose answer was lost is sent again, and creates nothing more', async ({ page, company, api }) => {
    await visit(page, `/issues?company=${company.id}`);
    await page.route('**/api/companies/*/issues', (route) => route.fetch().then(() => route.abort()), { times: 1 });
    await press(page, 'New issue');
    await field(page, 'Title').fill('Once');
    await press(page, 'Create');
    await sees(page.getByRole('dialog'), 'does not answer');
    await submit(page, 'Create');
    expect(await api.get(`${company.path}/issues`)).toHaveLength(1);
  });

  test('a key belongs to its sender, is free again after a refusal, and stores no token in the clear', async ({
    company,
    api,
    stack,
  }) => {
    const agent = await company.agent();
    const keyed = (client, path, body) => client.call('POST', path, body, { 'idempotency-key': 'one' });
    const [first, second] = [await keyed(api, `${agent.path}/keys`, {}), await keyed(api, `${agent.path}/keys`, {})];
    expect([second.status, second.body]).toEqual([201, first.body]);
    expect(JSON.stringify(await stack.sql('SELECT * FROM keyed_requests'))).not.toContain(first.body.token);

    const goals = `${company.path}/goals`;
    expect((await keyed(api, goals, { title: '' })).body.error).toBe('title: It cannot be empty.');
    await Promise.all(Array.from({ length: 8 }, () => keyed(api, goals, { title: 'By the board' })));
    await keyed(apiAt(stack.origin, first.body.token), goals, { title: 'By the agent' });
    expect((await api.get(goals)).map(({ title }) => title)).toEqual(['By the agent', 'By the board']);
  });

  test('an assignee is saved when it is confirmed, and a run links to its retry', async ({ page, company }) => {
    const [passed, chosen] = [await company.agent({ name: 'Ada' }), await company.agent({ name: 'Bea' })];
    await visit(page, `/issues/${(await company.issue()).id}`);
    for (const _ of [passed, chosen]) await field(page, 'Assignee').press('ArrowDown');
    await press(page, 'Save');
    const run = await chosen.nextRun();
    expect(await passed.wakes()).toEqual([]);

    await visit(page, `/runs/${run.id}`);
    await page.getByRole('button', { name: 'Cancel the run' }).dblclick();
    await press(page, 'Retry');
    expect(await chosen.runs()).toHaveLength(1);
    await submit(page, 'Retry');
    const retry = await chosen.nextRun();
    await page.goBack();
    await page.getByRole('link', { name: 'Open its retry' }).click();
    await page.waitForURL(`/runs/${retry.id}`);
  });
});

describe('a page promises only what happens', () => {
  test('about wakes, hires, limits and the environment', async ({ page, company, api }) => {
    const manager = await company.agent({ name: 'Cto' });
    const issue = await manager.assign({ status: 'backlog' });
    await visit(page, `/issues/${issue.id}`);
    await sees(page.getByRole('status'), 'The issue is in the backlog');
    await api.patch(`/issues/${issue.id}`, { status: 'done' });
    await sees(page, 'It wakes the assignee only if you reopen the issue');

    await api.patch(company.path, { requireBoardApprovalForNewAgents: true });
    await visit(page, `/agents/new?company=${company.id}`);
    await field(page, 'Name').fill('Ada');
    await field(page, 'Reports to').selectOption(manager.id);
    await page.getByRole('radio', { name: 'Interval' }).click();
    await sees(page, 'A beat is skipped while the agent has no issue');
    await press(page, 'Test the environment');
    await panel(page, 'Environment').locator('.notice').first().waitFor();
    await field(page, 'Working folder').fill(company.folder());
    await sees(page, 'The settings have changed since the last test');
    const budget = page.getByLabel('Monthly budget');
    for (const amount of ['0', '0.004', '1']) {
      await budget.fill(amount);
      expect(await budget.evaluate((input: HTMLInputElement) => input.validity.valid), amount).toBe(amount === '1');
    }
    await press(page, 'Create the agent');
    await sees(page, 'Pending approval');
    expect((await api.get(`${company.path}/agents`))[0].runtimeConfig.sandbox).toEqual({ enabled: true });
    await api.post(`${manager.path}/terminate`);
    await sees(panel(page, 'About'), 'The board, because Cto is terminated');
  });

  test('about the delivery of alerts', async ({ page, company, api }) => {
    let status = 500;
    const receiver = createServer((_, response) => response.writeHead(status).end());
    await once(receiver.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void receiver.close());
    await api.patch(company.path, {
      alertWebhook: { url: `http://127.0.0.1:${(receiver.address() as AddressInfo).port}/` },
    });
    await visit(page, `/settings?tab=alerts&company=${company.id}`);

    await press(page, 'Send a test');
    await sees(panel(page, 'Alerts'), 'The receiver answered 500.');
    status = 200;
    await sees(panel(page, 'Alerts'), 'Delivered');
  });

  test('about a live log, and a server that does not answer', async ({ page, company }) => {
    const agent = await company.agent();
    await agent.wake();
    const run = await agent.nextRun();
    let socket: WebSocketRoute | undefined;
    let isDown = false;
    await page.routeWebSocket(/events\/ws/, (opened) => {
      if (isDown) return opened.close();
      socket = opened;
      opened.connectToServer();
    });
    await run.print('hay\n');
    await visit(page, `/runs/${run.id}?q=needle`);
    await sees(page, '0 matching lines');
    await run.print('a needle\n');
    await sees(page, '1 matching line');

    await page.route('**/api/**', (route) => route.abort());
    isDown = true;
    await socket.close();
    await sees(page.getByRole('alert'), 'This page shows how things were at');
  });
});

test('an error opens on its last line, and a live list loses nothing that is shown', async ({ page, company }) => {
  const agent = await company.agent();
  await agent.wake();
  const run = await agent.nextRun();
  const say = (message: string) => run.api.post(`/heartbeat-runs/${run.id}/status`, { message });
  await say('The first step');
  await visit(page, `/runs/${run.id}`);
  await sees(panel(page, 'Timeline'), 'The first step');
  for (let step = 2; step <= 15; step++) await say(`Step ${step}`);
  await sees(panel(page, 'Timeline'), 'Step 15');
  expect(await panel(page, 'Timeline').getByText('The first step').count()).toBe(1);

  await run.print(`${'warning: unused\n'.repeat(400)}fatal: no disk\n`, 'stderr');
  await run.exit(1);
  const box = page.locator('.notice .code-block');
  await sees(box, 'fatal: no disk');
  expect(
    await box.evaluate((pre) => [pre.scrollTop > 0, pre.scrollHeight - pre.scrollTop - pre.clientHeight < 2]),
  ).toEqual([true, true]);
});

test('runs are found, namesakes are told apart, and an issue is moved and deleted', async ({ page, company, api }) => {
  const first = await company.agent({ name: 'Sam', config: { command: 'false', args: [] } });
  const second = await company.agent({ name: 'Sam', config: { command: 'sleep', args: ['60'], timeoutSec: 1 } });
  await Promise.all(
    [first.wake({ reason: 'Paint' }), second.wake({ reason: 'Sweep' })].map((run) => run.then(company.ended)),
  );
  const rows = () => page.locator('tbody tr').allTextContents();
  await visit(page, `/runs?company=${company.id}&time=last_hour`);
  await field(page, 'Status').selectOption({ label: 'Failed or timed out' });
  await expect.poll(rows).toHaveLength(2);
  await field(page, 'Search runs').fill('swee');
  await expect.poll(rows).toEqual([expect.stringContaining(`Sam (${second.created.urlKey})`)]);

  const [parent, issue] = [await company.issue(), await company.issue()];
  const request = { type: 'request_board_approval', payload: { title: 'Ship it' }, issueIds: [issue.id] };
  await api.post(`${company.path}/approvals`, request);
  await visit(page, `/issues/${issue.id}`);
  await field(page, 'New comment').pressSequentially('@sa');
  await page.getByRole('listbox').getByText('Sam (sam)').click();
  await press(page, 'Comment');
  await expect.poll(first.wakes).toHaveLength(2);
  expect(await second.wakes()).toHaveLength(1);
  await tab(page, 'Approvals');
  await sees(page, 'Request: Ship it');

  await press(page, 'Edit');
  await field(page, 'Parent').fill(parent.identifier);
  await submit(page, 'Save');
  expect((await api.get(`/issues/${issue.id}`)).parentId).toBe(parent.id);
  await press(page, 'Delete');
  await submit(page, 'Delete');
  expect(await api.get(`${company.path}/issues`)).toHaveLength(1);
});

test('errors stand at their field in plain words, and so does the activity log', async ({ page, company, api }) => {
  const agent = await company.agent({
    config: { command: 'true' },
    heartbeat: { intervalSec: 600, activeHours: { start: '09:00', end: '17:00', days: ['mon'] } },
  });
  await visit(page, `/issues?company=${company.id}`);
  await press(page, 'New issue');
  await field(page, 'Title').fill('  ');
  await press(page, 'Create');
  expect(await problemAt(field(page, 'Title'))).toBe('It cannot be empty.');
  expect(await page.getByRole('dialog').getByRole('alert').count()).toBe(0);

  await visit(page, `${agent.path}/edit`);
  await page.getByText('Time zone, active hours and downtime').click();
  await field(page, 'Only during active hours').uncheck();
  await field(page, 'Time zone').selectOption('Europe/Paris');
  await press(page, 'Save');
  await page.waitForURL(agent.path);
  expect((await agent.read()).runtimeConfig.heartbeat).toEqual({ intervalSec: 600, timezone: 'Europe/Paris' });

  await company.ended(await agent.wake());
  await visit(page, `/activity?company=${company.id}`);
  await sees(page, 'finished a run of');
  expect(await page.getByText(/runtime state|updated the totals/).count()).toBe(0);
  await api.delete(agent.path);
  await sees(page, 'The board deleted an agent');
});
