import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { expect } from 'vitest';
import { scriptBytes } from '../web/browser.ts';
import {
  accessibilityProblems,
  answering,
  dashboardTest,
  panel,
  press,
  sees,
  submit,
  visit,
} from '../web/dashboard-test.ts';

const test = dashboardTest({ args: ['start', '--demo'] });

test("the shop's feature is split, checked, mended, asked about and merged in the dashboard", async ({
  page,
  api,
  stack,
}) => {
  page.setDefaultTimeout(150_000);
  const attention = panel(page, 'Needs you');
  const row = (title: string) => attention.getByRole('listitem').filter({ hasText: title });
  const open = (title: string) => row(title).getByRole('link', { name: 'Review', exact: true }).click();
  async function merge() {
    await press(page, 'Merge');
    await submit(page, 'Merge');
    await sees(panel(page, 'Change'), 'merged as');
    await page.getByRole('link', { name: 'Pulse' }).click();
  }
  await visit(page, '/');
  await attention.getByLabel('You saved').check();
  await press(attention, 'Answer');

  await open('Calculate the discount');
  await sees(panel(page, '2 files changed'), 'Math.round(');
  await sees(panel(page, 'Reviews'), 'Each new file has a test.');
  const failed = panel(page, 'Checks').getByRole('listitem').filter({ hasText: 'Failed' });
  await press(failed, 'Show the log');
  await sees(failed.getByRole('log'), /fail 1/);
  expect(await accessibilityProblems(page)).toEqual([]);
  await page.getByLabel('Status').selectOption('done');
  expect(await answering(page, 'dismiss', () => press(page, 'Save'))).toMatch(/abandon the change/);
  await merge();

  await open('Show the discount');
  await page.reload();
  await sees(panel(page, '2 files changed'), 'You saved: $2.50');
  expect(await scriptBytes(page)).toBeLessThan(800_000);
  await merge();
  await open('Accept a code');
  await merge();
  await sees(panel(page, 'In the last day'), 'Add discount codes');
  await sees(panel(page, 'In the last day'), '3 merged');
  const tested = execFileSync(process.execPath, ['--test'], {
    cwd: join(stack.home, 'demo-shop'),
    encoding: 'utf8',
    env: {},
  });
  expect(tested).toMatch(/pass 3/);

  const shop = (await api.get('/companies')).at(-1);
  const census = () =>
    Promise.all(
      ['agents', 'projects', 'issues'].map(async (noun) => (await api.get(`/companies/${shop.id}/${noun}`)).length),
    );
  await page.goto('about:blank');
  await stack.stop();
  await stack.start();
  await expect.poll(() => stack.output().split('Docs Demo').length).toBe(3);
  expect(await census()).toEqual([4, 1, 4]);
});
