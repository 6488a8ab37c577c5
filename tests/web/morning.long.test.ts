// The first page, routines, and what each role sees.
import { expect } from 'vitest';
import { accessibilityProblems, dashboardTest, openTab, panel, press, sees, submit, visit } from './dashboard-test.ts';

const test = dashboardTest();

const QUESTION = {
  kind: 'ask_user_questions',
  payload: {
    questions: [
      {
        id: 'colour',
        prompt: 'Which colour?',
        options: [
          { id: 'red', label: 'Red' },
          { id: 'blue', label: 'Blue' },
        ],
      },
    ],
  },
};

test('a question is answered, and a stalled issue is retried, from the first page', async ({ page, company, api }) => {
  const agent = await company.agent({ name: 'Ada' });
  const asking = await agent.assign({ title: 'Paint the shed' });
  const first = await agent.nextRun();
  await first.api.post(`/issues/${asking.id}/interactions`, QUESTION);
  await first.finish();
  await agent.assign({ title: 'Mend the roof' });
  const failed = await (await agent.nextRun()).finish(1);
  await visit(page, `/?company=${company.id}`);
  const attention = panel(page, 'Needs you');
  await sees(panel(page, 'In the last day'), 'Ada: Exited with an error');
  await attention.getByLabel('Blue').check();
  expect(await accessibilityProblems(page)).toEqual([]);

  await attention.getByLabel('Your own words').fill('A dark one');
  await press(attention, 'Answer');
  const answered = await agent.nextRun();
  const [{ result }] = await api.get(`/issues/${asking.id}/interactions`);
  expect(result.answers).toEqual([{ questionId: 'colour', optionIds: ['blue'], text: 'A dark one' }]);
  await answered.api.patch(`/issues/${asking.id}`, { status: 'done' });
  await answered.finish();
  await sees(panel(page, 'In the last day'), 'Paint the shed');

  await press(attention, 'Retry');
  expect(await company.run(await agent.nextRun())).toMatchObject({ retryOfRunId: failed.id });
  await sees(attention, 'Nothing right now');
});

test('the digest begins where the last visit ended, and a running agent has the first lane', async ({
  page,
  company,
  api,
  stack,
}) => {
  await stack.sql(
    `INSERT INTO agents (id, company_id, name, url_key, adapter_type)
     SELECT gen_random_uuid(), $1, 'Clerk ' || n, 'clerk-' || n, 'process' FROM generate_series(1, 28) n`,
    [company.id],
  );
  const agent = await company.agent({ name: 'Ada' });
  await agent.wake();
  await agent.nextRun();
  for (const [title, age] of [
    ['Seen before', '5 hours'],
    ['Done overnight', '1 hour'],
  ]) {
    const { id } = await api.patch(`/issues/${(await company.issue({ title })).id}`, { status: 'done' });
    await stack.sql('UPDATE issues SET completed_at = now() - $2::interval WHERE id = $1', [id, age]);
  }
  const lastVisit = [`systole.visit ${company.id} board`, JSON.stringify({ seenMs: Date.now() - 3 * 3600_000 })];
  await page.addInitScript(([key, value]) => localStorage.getItem(key) ?? localStorage.setItem(key, value), lastVisit);

  for (const _ of ['arriving', 'reloading']) {
    await visit(page, `/?company=${company.id}`);
    await sees(panel(page, 'Since your last visit'), 'Done overnight');
    expect(await page.getByText('Seen before').count()).toBe(0);
  }
  await sees(page.locator('.lane').first(), 'Ada');
});

test("a parent shows its children's order and cost, and a confirmation is refused with a reason", async ({
  page,
  company,
  api,
}) => {
  const agent = await company.agent();
  const parent = await company.issue();
  const first = await company.issue({ title: 'Dig', parentId: parent.id });
  const second = await company.issue({ title: 'Build', parentId: parent.id, blockedByIssueIds: [first.id] });
  await api.post(`${company.path}/cost-events`, {
    agentId: agent.id,
    issueId: first.id,
    provider: 'p',
    model: 'm',
    costCents: 125,
  });
  await api.post(`/issues/${parent.id}/interactions`, {
    kind: 'request_confirmation',
    payload: { prompt: 'May I dig?' },
  });
  await visit(page, `/issues/${parent.id}`);

  const [dig, build] = ['Dig', 'Build'].map((hasText) => page.locator('.graph-node', { hasText }));
  await sees(dig, '$1.25');
  expect((await build.boundingBox()).x).toBeGreaterThan((await dig.boundingBox()).x);
  expect(await accessibilityProblems(page)).toEqual([]);
  await press(page, 'Refuse');
  await page.getByLabel('Reason').fill('Not there');
  await submit(page, 'Refuse');
  await page.getByRole('link', { name: 'Answers' }).click();
  await sees(panel(page, 'Confirmation'), 'Not there');

  await dig.getByRole('link').click();
  await sees(panel(page, 'Blocks'), second.identifier);
  await press(page, 'Edit');
  await page.getByLabel('Blocked by').fill(second.identifier);
  await press(page, 'Save');
  await page.getByLabel('Blocked by').and(page.locator('[aria-invalid=true]')).waitFor();
});

test('an empty company gets a team on a repository, and its first issue goes to that project', async ({
  page,
  company,
  api,
}) => {
  await api.patch(company.path, { description: 'Kept', status: 'paused' });
  await visit(page, `/?company=${company.id}`);
  await page.getByLabel('Address or path').fill('--upload-pack=x');
  await press(page, 'Create the team');
  await page.getByLabel('Address or path').and(page.locator('[aria-invalid=true]')).waitFor();
  await page.getByLabel('Address or path').fill(company.folder());
  await page.getByLabel('Check command').fill('npm test');
  await press(page, 'Create the team');

  await press(page, 'New issue');
  await page.getByLabel('Title').fill('A first task');
  await expect.poll(() => page.getByLabel('Project').inputValue()).not.toBe('');
  await submit(page, 'Create');
  const [project] = await api.get(`${company.path}/projects`);
  expect(await api.get(`${company.path}/issues`)).toMatchObject([{ projectId: project.id }]);
  expect(await api.get(`${company.path}/agents`)).toHaveLength(3);
  expect(await api.get(company.path)).toMatchObject({ description: 'Kept', status: 'paused' });

  await visit(page, '/settings?tab=projects');
  await press(page, 'Repository of Acme');
  await api.patch(`/projects/${project.id}`, { repository: { setupCommand: 'npm ci' } });
  await page.getByLabel('Who merges').selectOption('auto');
  await submit(page, 'Save');
  const { repository } = await api.get(`/projects/${project.id}`);
  expect(repository).toEqual({
    ...project.repository,
    checkCommand: 'npm test',
    setupCommand: 'npm ci',
    merge: 'auto',
  });
});

test('a routine is made with a schedule and a filtered webhook, and its history shows', async ({
  page,
  company,
  api,
}) => {
  const agent = await company.agent();
  await visit(page, `/routines?company=${company.id}`);
  await press(page, 'New routine');
  await page.getByLabel('Title').fill('Mend the build');
  await page.getByLabel('Assignee').selectOption(agent.id);
  await page.getByLabel('Schedule').fill('0 3 * * MON');
  await submit(page, 'Create');
  await sees(panel(page, 'Triggers'), 'At 03:00, only on Monday');

  await press(page, 'Add a webhook');
  await page.getByLabel('Authentication').selectOption('bearer');
  await page.getByLabel('Secret').fill('chosen-by-the-sender');
  await page.getByLabel('Only when').fill('build.result = red, timed_out');
  await submit(page, 'Add');
  const [{ triggers }] = await api.get(`${company.path}/routines`);
  const { url } = triggers.find(({ kind }) => kind === 'webhook');
  for (const result of ['green', 'red']) {
    const headers = { authorization: 'Bearer chosen-by-the-sender', 'content-type': 'application/json' };
    await fetch(url, { method: 'POST', headers, body: JSON.stringify({ build: { result } }) });
  }
  await sees(panel(page, 'History'), 'Issue created');
  expect(await api.get(`${company.path}/issues`)).toHaveLength(1);
  expect(await accessibilityProblems(page)).toEqual([]);
});

test('people are shown by name, and see no control and make no request that their role is refused', async ({
  page,
  browser,
  stack,
  company,
  api,
}) => {
  const agent = await company.agent({ heartbeat: { intervalSec: 600 } });
  const issue = await agent.assign();
  const run = await agent.nextRun();
  await run.api.post(`/issues/${issue.id}/interactions`, QUESTION);
  await run.api.post(`${company.path}/agent-hires`, { name: 'Hired', adapterConfig: { command: 'true' } });
  const routine = await api.post(`${company.path}/routines`, { title: 'Weekly', assigneeAgentId: agent.id });
  await visit(page, `/settings?tab=members&company=${company.id}`);
  await press(page, 'New member');
  await page.getByLabel('Name').fill('Grace');
  await submit(page, 'Add');
  const link = await page.locator('.notice pre').first().textContent();

  const { page: theirs, faults } = await openTab(browser, stack);
  theirs.on('response', (response) => response.status() === 403 && faults.push(`Refused: ${response.url()}`));
  await theirs.goto(link);
  const paths = [
    '/',
    '/agents',
    agent.path,
    `${agent.path}?tab=sessions`,
    `/runs/${run.id}`,
    '/issues',
    `/issues/${issue.id}`,
  ];
  paths.push('/routines', `/routines/${routine.id}`, '/approvals', '/costs', '/activity');
  paths.push(
    ...['companies', 'goals', 'projects', 'budgets', 'members', 'alerts'].map((tab) => `/settings?tab=${tab}`),
  );
  for (const path of paths) {
    await visit(theirs, path);
    const buttons = await theirs.locator('main :is(button.button, .card-grip, form)').allTextContents();
    expect(
      buttons.filter((text) => !/^\s*(Show|Start|End)/.test(text)),
      path,
    ).toEqual([]);
  }

  await press(page, 'Edit Grace');
  await page.getByLabel('Operator').check();
  await submit(page, 'Save');
  await visit(theirs, `/issues/${issue.id}`);
  await theirs.getByLabel('New comment').fill('Looks fine');
  await press(theirs, 'Comment');
  await sees(theirs.getByRole('list', { name: /Comments/ }), 'Grace');
  await visit(theirs, '/approvals');
  await sees(theirs, 'Hire: Hired');
  expect(await theirs.getByRole('button', { name: 'Approve' }).count()).toBe(0);
  expect(faults).toEqual([]);
  await theirs.context().close();
});
