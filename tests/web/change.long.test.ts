import { expect } from 'vitest';
import { codeProject, handIn } from '../delivery/support.ts';
import { accessibilityProblems, dashboardTest, panel, press, sees, submit, visit } from './dashboard-test.ts';

const test = dashboardTest();

test('a change is sent back, and its new version is merged only after it was opened', async ({
  page,
  company,
  api,
}) => {
  const project = await codeProject(api, company);
  const agent = await company.agent();
  const issue = await agent.assign({ projectId: project.id });
  const hostile = '<img src=x onerror=alert(1)>';
  await handIn(await agent.nextRun(), issue, {
    'a "menü".txt': `${hostile}\n`,
    'logo.png': Buffer.from([0, 1, 2]),
    'notes.txt': 'two\n',
  });
  await project.reaches(issue, 'awaiting_merge');
  await page.emulateMedia({ colorScheme: 'dark' });
  await page.setViewportSize({ width: 375, height: 800 });
  await visit(page, `/issues/${issue.id}`);

  const file = (name: string) => page.locator('.file-diff', { hasText: name });
  await sees(file('a "menü".txt'), hostile);
  await sees(file('logo.png'), 'It is a binary file.');
  await sees(file('notes.txt').locator('.diff-code-delete'), 'one');
  await sees(page.getByRole('list', { name: 'Steps' }), 'No review');
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(375);
  expect(await accessibilityProblems(page)).toEqual([]);

  await press(page, 'Ask for changes');
  await page.getByLabel('What should change').fill('Count to three');
  await submit(page, 'Send it back');
  await sees(panel(page, 'Reviews'), 'Count to three');
  await handIn(await agent.nextRun(), issue, { 'notes.txt': 'three\n' });
  await sees(panel(page, 'Change'), 'Awaiting merge');
  expect(await page.getByRole('button', { name: 'Merge' }).count()).toBe(0);
  await sees(file('notes.txt'), /^two$/);

  await press(page, 'Show the new version');
  await sees(file('notes.txt'), /^three$/);
  await press(page, 'Merge');
  await submit(page, 'Merge');
  await sees(panel(page, 'Change'), 'merged as');
  expect(project.filesOnMain()).toContain('logo.png');
});
