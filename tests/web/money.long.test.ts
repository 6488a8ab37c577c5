import { mkdtempSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { money } from '../../web/text/format.ts';
import { startMockModel } from '../support/mock-model.ts';
import { CLI_NAMES, realCli } from '../support/real-clis.ts';
import { dashboardTest, panel, press, sees, submit, visit } from './dashboard-test.ts';

const folder = mkdtempSync(join(tmpdir(), 'systole-clock-'));
const shiftFile = join(folder, 'shift');

function setServerClock(timeMs?: number) {
  writeFileSync(`${shiftFile}.new`, String(timeMs ? timeMs - Date.now() : 0));
  renameSync(`${shiftFile}.new`, shiftFile);
}

setServerClock();
// The server reads the file until it has stopped.
process.on('exit', () => rmSync(folder, { recursive: true }));

const test = dashboardTest({
  env: { NODE_OPTIONS: `--import=${new URL('shifted-clock.mjs', import.meta.url)}`, CLOCK_SHIFT_FILE: shiftFile },
});

test("the real CLIs' costs show on the first page and on Costs, and a long answer keeps its end", async ({
  page,
  company,
  api,
  stack,
}) => {
  const mock = await startMockModel([
    { text: `It begins here. ${'And so on. '.repeat(1000)}It ends here.`, usage: { outputTokens: 20_000 } },
  ]);
  onTestFinished(() => void mock.close());
  const runs = await Promise.all(
    CLI_NAMES.map(async (name) => {
      const cli = await realCli(name, mock.url);
      onTestFinished(cli.remove);
      const agent = await company.agent({ name, adapterType: cli.adapterType, config: cli.adapterConfig });
      return company.ended(await agent.wake());
    }),
  );
  expect(runs.filter(({ costCents }) => costCents > 1)).toHaveLength(2);
  const total = money(runs[0].costCents + runs[1].costCents);

  await visit(page, `/?company=${company.id}`);
  await sees(panel(page, 'Spend this month'), total);
  await sees(panel(page, 'In the last day'), `${total} spent`);
  await page.getByRole('link', { name: 'Costs' }).click();
  for (const { agentName, costCents } of runs)
    await sees(panel(page, 'By agent').getByRole('listitem').filter({ hasText: agentName }), money(costCents));
  const edit = { file_path: 'a.txt', old_string: 'same\nold', new_string: 'same\nnew' };
  const events = [
    { type: 'tool_call', callId: 'edit', name: 'Edit', input: edit },
    { type: 'tool_result', callId: 'edit', isError: true, isDenied: true, output: 'Not allowed.' },
  ];
  for (const payload of events)
    await stack.sql(
      `INSERT INTO heartbeat_run_events (company_id, run_id, seq, event_type, payload)
       SELECT $1, $2, max(seq) + 1, 'structured', $3 FROM heartbeat_run_events WHERE run_id = $2`,
      [company.id, runs[0].id, payload],
    );
  await visit(page, `/runs/${runs[0].id}`);
  await page.getByRole('log').getByText('Denied').click();
  await expect.poll(() => page.locator('.edit-line').allTextContents()).toEqual(['  same', '- old', '+ new']);
  for (const text of ['It begins here.', 'It ends here.']) await sees(page.getByRole('log'), text);
  await page.getByText('Read all of it in the log').click();
  await sees(page, /[1-9] matching lines?/);
  expect(await api.get(`${company.path}/costs/by-model`)).toHaveLength(2);
});

test('a cost is voided, and a budget is raised with the approval that asks for it', async ({ page, company, api }) => {
  await api.patch(company.path, { budgetMonthlyCents: 200 });
  const agent = await company.agent({ name: 'Ada', budgetMonthlyCents: 500 });
  for (const [provider, costCents] of [
    ['openai', 99.5],
    ['azure', 100],
  ])
    await api.post(`${company.path}/cost-events`, { agentId: agent.id, provider, model: 'gpt-5', costCents });
  await visit(page, `/costs?company=${company.id}`);
  await sees(page, '99% of $2.00');
  await sees(panel(page, 'By model'), 'gpt-5 azure');
  await page.getByRole('row', { name: /azure/ }).getByRole('button', { name: /Void/ }).click();
  await submit(page, 'Void');
  await sees(page, '49% of $2.00');

  const request = { type: 'budget_override_required', payload: { title: 'More' }, requestedByAgentId: agent.id };
  await api.post(`${company.path}/approvals`, request);
  await page.getByRole('link', { name: 'Approvals' }).click();
  await press(page, 'Approve');
  await page.getByLabel('Monthly budget of Ada').fill('12.50');
  await submit(page, 'Approve');
  expect((await agent.read()).budgetMonthlyCents).toBe(1250);

  await visit(page, `/settings?tab=budgets&company=${company.id}`);
  await press(page, 'Set budget of Acme');
  await page.getByLabel('Daily budget').fill('1.50');
  await page.getByLabel('Time zone').selectOption('Asia/Tokyo');
  await submit(page, 'Save');
  expect(await api.get(company.path)).toMatchObject({
    budgetMonthlyCents: 200,
    budgetDailyCents: 150,
    timezone: 'Asia/Tokyo',
  });
});

// It comes last, because it moves the server's clock.
test("when the server's clock passes the end of a month, open pages start the new month", async ({
  page,
  company,
  api,
  stack,
}) => {
  const agent = await company.agent();
  const now = new Date();
  const endMs = Date.UTC(now.getUTCFullYear(), now.getUTCMonth() + 1);
  setServerClock(endMs - 3600_000);
  await page.request.post('/api/login', { data: { token: stack.token } });
  const spend = (costCents: number) =>
    api.post(`${company.path}/cost-events`, { agentId: agent.id, provider: 'p', model: 'm', costCents });
  await spend(700);
  await visit(page, `/?company=${company.id}`);
  await sees(panel(page, 'Spend this month'), '$7.00');
  const costs = await page.context().newPage();
  await visit(costs, `/costs?company=${company.id}`);
  await sees(costs.locator('.totals'), '$7.00');

  setServerClock(endMs + 3600_000);
  await spend(25);
  await sees(panel(page, 'Spend this month'), '$0.25');
  await sees(costs.locator('.totals'), '$0.25');
  await costs.getByRole('radio', { name: 'Last month' }).click();
  await sees(costs.locator('.totals'), '$7.00');
});
