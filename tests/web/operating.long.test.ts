import { readFileSync } from 'node:fs';
import { expect, onTestFinished } from 'vitest';
import { apiAt } from '../support/api.ts';
import { startMockModel } from '../support/mock-model.ts';
import { INSTALL_TIMEOUT_MS, realCli } from '../support/real-clis.ts';
import { until } from '../support/until.ts';
import { scriptBytes } from './browser.ts';
import { accessibilityProblems, dashboardTest, openTab, panel, press, sees, settled, visit } from './dashboard-test.ts';

const MAX_SCRIPT_BYTES = 800_000;

const test = dashboardTest();

// It comes first, while the instance is empty.
test('a sign-in link leads from an empty instance to a first finished run', async ({ browser, stack, api }) => {
  const { page, faults } = await openTab(browser, stack);
  const { url } = await api.post('/login-links');

  await page.goto(url);
  await page.getByLabel('Company name').fill('First');
  await press(page, 'Create the company');
  await press(page, 'Run a sample agent');

  await sees(page.getByRole('log'), 'Hello from Greeter at First.');
  await sees(page, /^Succeeded$/);
  await page.getByRole('link', { name: 'Pulse' }).click();
  await page.getByRole('application', { name: /Greeter: 1 run/ }).press('ArrowLeft');
  await page.keyboard.press('Enter');
  await page.waitForURL(/\/runs\//);

  // A page that is still reading would meet the 401, and go to the sign-in page by itself.
  await page.goto('about:blank');
  await page.context().clearCookies();
  await page.goto(url);
  await sees(page, 'That link has been used');
  expect(faults).toEqual([]);
  await page.context().close();
});

test("a signed-out user signs in with the token, and lands on the page asked for, in that page's company", async ({
  browser,
  stack,
  company,
}) => {
  const agent = await company.agent({ name: 'Ada' });
  const { page } = await openTab(browser, stack);

  await page.goto(`/agents/${agent.id}?tab=keys`);
  await page.getByLabel('Token').fill('a wrong token');
  await press(page, 'Sign in');
  await page.getByRole('alert').waitFor();
  expect(await accessibilityProblems(page)).toEqual([]);
  await page.getByLabel('Token').fill(stack.token);
  await press(page, 'Sign in');

  await sees(panel(page, 'Keys'), 'No keys');
  await page.getByRole('link', { name: 'Runs' }).first().click();
  await page.waitForURL(`/runs?company=${company.record.issuePrefix}`);
  await page.context().close();
});

test('a company that is not on the first page of them opens by its URL too', async ({ page, company, stack }) => {
  await company.agent({ name: 'Ada' });
  await stack.sql(
    `INSERT INTO companies (id, name, issue_prefix) SELECT gen_random_uuid(), 'Newer', 'NEWER' || n FROM generate_series(1, 1000) n`,
  );
  onTestFinished(async () => void (await stack.sql(`DELETE FROM companies WHERE name = 'Newer'`)));

  await visit(page, `/agents?company=${company.record.issuePrefix}`);

  await sees(page, 'Ada');
});

test('a prompt is built with the variable buttons, and an unknown variable is marked and refused', async ({
  page,
  company,
  api,
}) => {
  await api.post(`${company.path}/secrets`, { name: 'deploy', value: 'a-value-to-keep-quiet' });
  await visit(page, `/agents/new?company=${company.id}`);
  const prompt = page.getByLabel('Prompt', { exact: true });
  const preview = panel(page, 'Preview, with secrets masked');

  await page.getByLabel('Name', { exact: true }).fill('Ada');
  await prompt.fill('You are ');
  await press(page, 'agent.name');
  await page.keyboard.type(' with ');
  await page.getByRole('button', { name: /Sensitive: ?secrets.deploy/ }).click();
  await sees(preview, 'You are Ada with ');
  expect(await preview.textContent()).not.toContain('a-value-to-keep-quiet');

  await prompt.fill('You are {{agent.nmae}}');
  await sees(page, 'Did you mean {{agent.name}}?');
  await press(page, 'Create the agent');
  await sees(page.getByRole('alert'), 'agent.nmae');
  expect(await api.get(`${company.path}/agents`)).toEqual([]);

  await prompt.fill('You are {{agent.name}}');
  await page.getByRole('radio', { name: 'Cron' }).click();
  await sees(page, 'At 09:00, Monday through Friday');
  await page.getByRole('list', { name: 'Next beats' }).getByRole('listitem').nth(2).waitFor();
  expect(await accessibilityProblems(page)).toEqual([]);
  await press(page, 'Create the agent');
  await page.getByRole('heading', { name: 'Ada', exact: true }).waitFor();
  expect(await api.get(`${company.path}/agents`)).toMatchObject([
    {
      adapterType: 'claude_local',
      adapterConfig: { promptTemplate: 'You are {{agent.name}}' },
      runtimeConfig: { heartbeat: { cron: '0 9 * * MON-FRI', skipTimerWhenNoActionableWork: true } },
      budgetMonthlyCents: 2000,
    },
  ]);
});

test('editing an agent changes what was edited and nothing else', async ({ page, company, api }) => {
  const agent = await company.agent({ config: { env: { KEEP: '1', DROP: '2' } }, heartbeat: { maxDailyRuns: 7 } });
  await visit(page, `/agents/${agent.id}/edit`);
  await api.patch(agent.path, { title: 'Changed meanwhile' });

  await press(page, 'Remove DROP');
  await page.getByLabel('Monthly budget').fill('12.50');
  await press(page, 'Test the environment');
  await panel(page, 'Environment').locator('.notice[data-tone=green]').first().waitFor();
  await press(page, 'Save');
  await page.waitForURL(`/agents/${agent.id}`);

  const saved = await agent.read();
  expect(saved).toMatchObject({ title: 'Changed meanwhile', budgetMonthlyCents: 1250 });
  expect(saved.adapterConfig).toEqual({ ...agent.created.adapterConfig, env: { KEEP: '1' } });
  expect(saved.runtimeConfig).toEqual(agent.created.runtimeConfig);
});

test('a fallback and an assessment are set in the form, and removed again', async ({ page, company }) => {
  const agent = await company.agent({ heartbeat: { intervalSec: 600 } });
  async function saved() {
    await press(page, 'Save');
    await page.waitForURL(`/agents/${agent.id}`);
    return (await agent.read()).runtimeConfig;
  }
  await visit(page, `/agents/${agent.id}/edit`);

  await page.getByLabel("When its provider's limit is reached").selectOption('codex_local');
  await panel(page, 'Fallback').getByLabel('Model').fill('small');
  await page.getByText('Choosing work').click();
  await page.getByLabel('What a beat works on').selectOption('model');
  await page.getByLabel('Program to ask instead').fill('true');
  await page.getByLabel('Weight of due').fill('0.5');
  expect(await saved()).toEqual({
    fallback: { adapterType: 'codex_local', adapterConfig: { model: 'small' } },
    heartbeat: {
      intervalSec: 600,
      assessment: { mode: 'model', assessor: { command: 'true' }, weights: { due: 0.5 } },
    },
  });

  await page.getByRole('link', { name: 'Edit' }).click();
  await page.getByLabel("When its provider's limit is reached").selectOption('');
  expect(await saved()).not.toHaveProperty('fallback');
});

test('past the first page, an agent is still named, chosen, mentioned and in the org tree', async ({
  page,
  company,
  api,
  stack,
}) => {
  const chief = await company.agent({ name: 'Zoe' });
  await stack.sql(
    `INSERT INTO agents (id, company_id, name, url_key, adapter_type, reports_to)
     SELECT gen_random_uuid(), $1, 'Clerk ' || n, 'clerk-' || n, 'process', $2 FROM generate_series(1, 260) n`,
    [company.id, chief.id],
  );
  const reaper = await company.agent({ name: 'Yves', reportsTo: chief.id });
  const issue = await company.issue({ status: 'backlog', assigneeAgentId: reaper.id });
  await visit(page, `/issues/${issue.identifier}`);

  await expect.poll(() => page.getByLabel('Assignee').inputValue()).toBe(reaper.id);
  await page.getByLabel('Filter the agents by name').fill('zo');
  await page.getByLabel('Assignee').selectOption({ label: 'Zoe' });
  await press(page, 'Save');
  await expect.poll(() => api.get(`/issues/${issue.id}`)).toMatchObject({ assigneeAgentId: chief.id });
  await page.getByLabel('New comment').pressSequentially('@yv');
  await page.getByRole('listbox').getByText('Yves').waitFor();

  await visit(page, `/agents/${reaper.id}`);
  await sees(panel(page, 'About'), 'Zoe');
  await visit(page, `/agents?view=org_tree&company=${company.id}`);
  for (const shown of [100, 200]) {
    await expect.poll(() => page.locator('.org li').count()).toBe(shown);
    await press(page, 'Show more');
  }
  await sees(page.locator('.org li li').last(), 'Yves');
  const names = await api.get(`${company.path}/agent-names?before=${reaper.id}`);
  expect(names.map(({ name }) => name)).toEqual(['Zoe']);
});

test('a long timeline opens at its end, and reads back a page at a time', async ({ page, company, stack }) => {
  const run = await company.ended(await (await company.agent({ config: { command: 'true' } })).wake());
  await stack.sql(
    `INSERT INTO heartbeat_run_events (company_id, run_id, seq, event_type, message)
     SELECT $1, $2, seq, 'status', 'Step ' || seq
     FROM generate_series((SELECT max(seq) + 1 FROM heartbeat_run_events WHERE run_id = $2), 300) seq`,
    [company.id, run.id],
  );
  await visit(page, `/runs/${run.id}`);
  const entries = () => panel(page, 'Timeline').getByRole('listitem').count();

  await sees(page, 'Step 300');
  for (const shown of [12, 200]) {
    await expect.poll(entries).toBe(shown);
    await press(page, 'Show earlier');
  }
  await expect.poll(entries).toBe(300);
  expect(await page.getByText('Show earlier').count()).toBe(0);
});

test("a run's status and output appear with no reload, and it can be cancelled", async ({ page, company }) => {
  const agent = await company.agent({ name: 'Ada' });
  await visit(page, `/agents/${agent.id}`);
  await press(page, 'Wake');
  const run = await agent.nextRun();
  await page.getByRole('link', { name: 'Pulse' }).click();

  await run.api.post(`/heartbeat-runs/${run.id}/status`, { message: 'Compiling', color: 'yellow' });
  await run.print('before the page opened\n');
  await page.locator('[data-tone=yellow]', { hasText: 'Compiling' }).click();
  await sees(page.getByRole('log'), 'before the page opened');
  await run.print('half a ');
  await run.print('line, in \x1b[31mred\x1b[0m\n');

  await sees(page.getByRole('log'), 'half a line, in red');
  expect(await page.locator('.coloured').textContent()).toBe('red');
  await page.getByLabel('Search the log').fill('a line, in red');
  await sees(page, '1 matching line');
  await press(page, 'Cancel the run');
  await page.getByRole('button', { name: 'Retry' }).waitFor();
  expect(await run.ended()).toMatchObject({ status: 'cancelled' });
});

test('a long log opens at its end, and is searched and downloaded whole', async ({ page, company, stack }) => {
  const agent = await company.agent({ config: { command: 'seq', args: ['-f', 'line %.0f.', '300000'] } });
  const run = await company.ended(await agent.wake());
  await visit(page, `/runs/${run.id}`);
  const log = page.getByRole('log');

  await sees(log, 'line 300000.');
  expect(await log.locator('.log-row').count()).toBeLessThan(100);
  await page.getByLabel('Search the log').fill('LINE 123456.');
  await press(page.getByRole('list', { name: 'Matches' }), 'line 123456.');
  expect(await log.locator('[aria-current=true] pre').textContent()).toBe('line 123456.');
  await press(page, 'Start');
  await sees(log, /^line 1\.$/);
  await log.press('End');
  await sees(page, /^0 B to [45]\d\d KB of/);

  const [download] = await Promise.all([page.waitForEvent('download'), page.getByText('Download').click()]);
  const lines = Array.from({ length: 300_000 }, (_, index) => `line ${index + 1}.\n`);
  expect(readFileSync(await download.path(), 'utf8') === lines.join('')).toBe(true);

  await stack.sql('UPDATE heartbeat_runs SET log_pruned_at = now() WHERE id = $1', [run.id]);
  await page.reload();
  await sees(panel(page, 'End of the output'), 'line 300000.');
});

test('issues move on the board as agents move them, and by pointer and keyboard', async ({ page, company, api }) => {
  const issue = await company.issue({ title: 'Paint the shed' });
  const statusOf = async () => (await api.get(`/issues/${issue.id}`)).status;
  await visit(page, `/issues?company=${company.id}`);
  await sees(panel(page, 'To do'), 'Paint the shed');

  await api.patch(`/issues/${issue.id}`, { status: 'in_review' });
  await sees(panel(page, 'In review'), 'Paint the shed');
  // Each column is read by itself, so for a moment the card may be in both.
  await panel(page, 'To do').getByText('Paint the shed').waitFor({ state: 'detached' });

  await page.getByRole('button', { name: `Move ${issue.identifier}` }).press('Space');
  await sees(page, `${issue.identifier} is over In review.`);
  await page.keyboard.press('ArrowRight');
  await sees(page, `${issue.identifier} is over Blocked.`);
  await page.keyboard.press('Space');
  await expect.poll(statusOf).toBe('blocked');

  await panel(page, 'Blocked').getByText('Unassigned').hover();
  await page.mouse.down();
  await panel(page, 'Cancelled').hover({ force: true });
  await panel(page, 'Done').hover({ force: true });
  await sees(page, `${issue.identifier} is over Done.`);
  await page.mouse.up();
  await expect.poll(statusOf).toBe('done');
});

test('a mention is completed while typing, and wakes that agent', async ({ page, company }) => {
  await company.agent({ name: 'Alan' });
  const agent = await company.agent({ name: 'Ada Lovelace' });
  await visit(page, `/issues/${(await company.issue()).identifier}`);

  await page.getByLabel('New comment').pressSequentially('Hi @lov');
  await page.getByRole('option', { name: 'Ada Lovelace' }).and(page.locator('[aria-selected=true]')).waitFor();
  await page.keyboard.press('Enter');
  await page.keyboard.type('please look');
  await press(page, 'Comment');

  await sees(page.getByRole('list', { name: /Comments/ }), 'Hi @Ada Lovelace please look');
  expect((await agent.nextRun()).env.PAPERCLIP_WAKE_REASON).toBe('issue_comment_mentioned');
});

test("a real CLI's work reads as a transcript, and its failure is shown in full", {
  timeout: INSTALL_TIMEOUT_MS,
}, async ({ page, company }) => {
  const error = { type: 'authentication_error', message: 'invalid x-api-key' };
  const mock = await startMockModel([
    { text: 'I will **look** first.', shell: 'echo found-$((6 * 7))' },
    { status: 401, error },
  ]);
  const cli = await realCli('claude', mock.url);
  onTestFinished(() => Promise.all([mock.close(), cli.remove()]));
  const agent = await company.agent({ adapterType: cli.adapterType, config: cli.adapterConfig });

  const queued = await agent.wake();
  await visit(page, `/runs/${queued.id}`);
  const transcript = page.getByRole('log', { name: 'Transcript' });
  await transcript.locator('strong', { hasText: 'look' }).waitFor();
  await transcript.getByText('Bash').click();
  await sees(transcript, 'found-42');

  const run = await company.ended(queued);
  expect(run.errorCode).toBe('auth_failed');
  await sees(page, 'Login refused');
  expect(await page.locator('.notice .as-written').textContent()).toBe(run.error);
  expect(await scriptBytes(page)).toBeLessThan(MAX_SCRIPT_BYTES);
  expect(await accessibilityProblems(page)).toEqual([]);
});

test('a recovery and an approval are decided from the pulse', async ({ page, company, api, stack }) => {
  // A service reports its own timeout, so that the comment does not race with a timer.
  const config = { url: `${stack.origin}/api/health`, method: 'GET', awaitCallback: true };
  const agent = await company.agent({ adapterType: 'http', config });
  const service = apiAt(stack.origin, (await api.post(`${agent.path}/keys`)).token);
  const issue = await agent.assign();
  const run = await until('the run', async () => (await agent.runs()).find(({ status }) => status === 'running'));
  await visit(page, `/?company=${company.id}`);
  await service.post(`/issues/${issue.id}/comments`, { body: 'Half done.' });
  const request = { type: 'request_board_approval', payload: { title: 'Ship it' } };
  const approval = await service.post(`${company.path}/approvals`, request);
  await service.post(`/heartbeat-runs/${run.id}/complete`, { status: 'timed_out' });

  await panel(page, 'Needs you').getByText('A run stopped half-way').click();
  await press(page, 'Accept');
  await page.getByLabel('Note').fill('Good enough');
  expect(await accessibilityProblems(page)).toEqual([]);
  await press(page.getByRole('dialog'), 'Accept');
  await sees(page, 'Recovery: accepted');
  expect((await api.get(`/heartbeat-runs/${run.id}/ledger`)).recovery).toMatchObject({ note: 'Good enough' });

  await page.getByRole('link', { name: 'Pulse' }).click();
  await panel(page, 'Needs you').getByText('Request to approve').click();
  await press(panel(page, 'Request: Ship it'), 'Approve');
  await press(page.getByRole('dialog'), 'Approve');
  await sees(page, 'Nothing to decide');
  expect(await api.get(`/approvals/${approval.id}`)).toMatchObject({ status: 'approved' });
});

test('when the socket drops the page says so, polls, and resumes from its cursor', async ({ page, company, stack }) => {
  const line = { isCut: false, sockets: [], cursors: [], eventIds: [] };
  await page.routeWebSocket(/events\/ws/, (socket) => {
    if (line.isCut) return socket.close();
    line.sockets.push(socket);
    line.cursors.push(new URL(socket.url()).searchParams.get('after'));
    socket.connectToServer().onMessage((text) => {
      if (line.isCut || socket !== line.sockets.at(-1)) return;
      line.eventIds.push(JSON.parse(String(text)).eventId);
      socket.send(text);
    });
  });
  await visit(page, `/issues?company=${company.id}`);
  await company.issue({ title: 'Before the drop' });
  await sees(page, 'Before the drop');

  line.isCut = true;
  await line.sockets[0].close();
  await sees(page.getByRole('alert'), 'The live connection has dropped');
  await company.issue({ title: 'During the drop' });
  await sees(page, 'During the drop');

  line.isCut = false;
  await expect.poll(() => line.cursors).toEqual(['now', expect.stringMatching(/^\d+$/)]);
  await settled(page);
  await company.issue({ title: 'After the drop' });
  await sees(page, 'After the drop');
  const [head] = await stack.sql('SELECT last_event_id::int FROM stream_heads WHERE company_id = $1', [company.id]);
  await expect.poll(() => line.eventIds.at(-1)).toBe(head.last_event_id);
  expect(line.eventIds).toEqual(line.eventIds.map((_, index) => line.eventIds[0] + index));
});

test('every page keeps hostile text as text, has small scripts, fits a phone, and passes axe in both themes', async ({
  page,
  company,
  api,
}) => {
  const hostile = '<img src=x onerror=alert(1)><script>alert(2)</script>';
  const markdown = `${hostile}\n\n[link](javascript:alert(3)) ![image](http://127.0.0.1:1/pixel.png) ${'W'.repeat(300)}`;
  page.on('dialog', (dialog) => expect.unreachable(`A script ran: ${dialog.message()}`));
  await api.patch(company.path, { name: hostile, budgetMonthlyCents: 100 });
  const agent = await company.agent({ name: hostile, title: hostile, heartbeat: { intervalSec: 600 } });
  const issue = await agent.assign({ title: hostile, description: markdown });
  const run = await agent.nextRun();
  await run.print(`${hostile}\n`);
  await run.api.post(`/heartbeat-runs/${run.id}/status`, { message: hostile });
  await run.api.post(`/issues/${issue.id}/comments`, { body: markdown });
  await run.api.post(`${company.path}/cost-events`, {
    agentId: agent.id,
    provider: 'p',
    model: hostile,
    costCents: 85,
  });
  await run.api.post(`${company.path}/approvals`, {
    type: 'request_board_approval',
    payload: { title: hostile, summary: markdown, [hostile]: [hostile] },
  });
  const paths = ['/', '/agents', `/agents/${agent.id}`, `/agents/${agent.id}/edit`, '/runs', `/runs/${run.id}`];
  paths.push('/issues', `/issues/${issue.identifier}`, '/approvals', '/costs', '/activity', '/settings');

  for (const [index, path] of paths.entries()) {
    await page.emulateMedia({ colorScheme: index % 2 ? 'dark' : 'light' });
    await page.setViewportSize({ width: 1400, height: 900 });
    await visit(page, `${path}?company=${company.id}`);
    await sees(page.getByRole('main'), hostile);
    const injected = page.locator('main img, body script, a[href^="javascript"]');
    expect(await injected.count(), path).toBe(0);
    expect(await scriptBytes(page), path).toBeLessThan(MAX_SCRIPT_BYTES);
    expect.soft(await accessibilityProblems(page), path).toEqual([]);

    await page.emulateMedia({ colorScheme: index % 2 ? 'light' : 'dark' });
    await page.setViewportSize({ width: 375, height: 800 });
    await expect.poll(() => page.evaluate(() => document.documentElement.scrollWidth), { message: path }).toBe(375);
    expect.soft(await accessibilityProblems(page), path).toEqual([]);
  }
});

test('the pulse joins merged wakes to their run, and pages its lanes', async ({ company, api }) => {
  const agent = await company.agent();
  const other = await company.agent({ heartbeat: { wakeOnAutomation: false } });
  await agent.wake();
  const first = await agent.nextRun();
  const queued = await agent.wake({ reason: 'one' });
  await agent.wake({ reason: 'two' });
  await other.wake({ source: 'automation' });
  const lanes = (query = '') => api.get(`${company.path}/pulse?windowSec=86400&${query}`);
  const total = (marks) => marks.reduce((sum, { count }) => sum + count, 0);

  expect(await lanes('show=waiting')).toMatchObject([
    { running: { id: first.id }, firstQueued: { id: queued.id, waitingOn: { reason: 'running_run' } } },
  ]);
  expect((await api.get(`${company.path}/overview`)).counts).toMatchObject({ agents: 2, running: 1, waiting: 1 });
  await first.finish(1);
  const { startedAt } = await (await agent.nextRun()).finish();

  const [lane] = await lanes('limit=1');
  expect([total(lane.bars), total(lane.ticks)]).toEqual([2, 3]);
  expect(lane.bars[0]).toMatchObject({ runId: first.id, status: 'failed' });
  expect(lane.ticks.at(-1)).toMatchObject({ runId: queued.id, runStartMs: Date.parse(startedAt) });
  expect(await lanes(`before=${agent.id}`)).toMatchObject([
    { id: other.id, bars: [], ticks: [{ fate: 'skipped', reason: 'source_disabled' }] },
  ]);
});

test("a past day's count of runs follows a run that ends late, and an agent that is replaced", async ({
  company,
  api,
  stack,
}) => {
  const agent = await company.agent();
  await agent.wake();
  const run = await agent.nextRun();
  await stack.sql("UPDATE heartbeat_runs SET started_at = now() - interval '3 days' WHERE id = $1", [run.id]);
  const busyDays = async () => (await api.get(`${company.path}/dashboard`)).runActivity.filter(({ total }) => total);

  expect(await busyDays()).toMatchObject([{ succeeded: 0, other: 1 }]);
  await run.finish();
  expect([await busyDays(), await busyDays()]).toMatchObject(Array(2).fill([{ succeeded: 1, total: 1 }]));
  await api.delete(agent.path);
  await company.agent();
  expect(await busyDays()).toEqual([]);
});

test('the page is served under a strict policy, and its assets are compressed and cached', async ({ stack }) => {
  const page = await fetch(`${stack.origin}/runs/any`);
  const script = await fetch(stack.origin + /\/assets\/[^"]+\.js/.exec(await page.text())[0]);

  expect(page.headers.get('content-security-policy')).toMatch(/^default-src 'none'; script-src 'self';/);
  expect(page.headers.get('cache-control')).toBe('no-cache');
  expect(script.headers.get('content-encoding')).toBe('gzip');
  expect(script.headers.get('cache-control')).toContain('immutable');
  expect((await fetch(`${stack.origin}/assets/gone.js`)).status).toBe(404);
});
