import axe from 'axe-core';
import type { Browser, Locator, Page } from 'playwright-core';
import { expect } from 'vitest';
import { productTest } from '../support/product.ts';
import type { Stack, StackOptions } from '../support/stack.ts';
import { launchChromium } from './browser.ts';

/** A browser tab of its own, signed out. `faults` gathers uncaught errors, refusals by the policy and foreign requests. */
export async function openTab(browser: Browser, { origin }: Stack) {
  const context = await browser.newContext({ baseURL: origin, viewport: { width: 1400, height: 900 } });
  context.setDefaultTimeout(45_000);
  const page = await context.newPage();
  const faults: string[] = [];
  page.on('pageerror', (error) => faults.push(String(error.stack)));
  page.on('console', (message) => message.text().includes('Content Security Policy') && faults.push(message.text()));
  page.on('request', (request) => request.url().startsWith(origin) || faults.push(`Asked for ${request.url()}`));
  return { page, faults };
}

/** Product tests with a `page` that is signed in, and that fails the test if it met any fault. */
export function dashboardTest(options?: StackOptions) {
  return (
    productTest(options)
      // biome-ignore lint/correctness/noEmptyPattern: Vitest reads a fixture's dependencies from this pattern.
      .extend('browser', { scope: 'file' }, async ({}, { onCleanup }) => {
        const browser = await launchChromium();
        onCleanup(() => browser.close());
        return browser;
      })
      .extend('page', async ({ browser, stack }, { onCleanup }) => {
        const { page, faults } = await openTab(browser, stack);
        await page.request.post('/api/login', { data: { token: stack.token } });
        onCleanup(async () => {
          await page.context().close();
          expect(faults).toEqual([]);
        });
        return page;
      })
  );
}

export const panel = (page: Page, name: string) => page.getByRole('region', { name, exact: true });

export const press = (within: Page | Locator, name: string) =>
  within.getByRole('button', { name, exact: true }).click();

/** Presses a button of the open dialog, and waits until the dialog has closed. */
export async function submit(page: Page, verb: string) {
  await press(page.getByRole('dialog'), verb);
  await page.getByRole('dialog').waitFor({ state: 'detached' });
}

/** Answers the browser's next question, and returns its text. */
export async function answering(page: Page, answer: 'accept' | 'dismiss', action: () => Promise<unknown>) {
  const asked = page.waitForEvent('dialog').then(async (dialog) => {
    await dialog[answer]();
    return dialog.message();
  });
  await action();
  return asked;
}

/** Waits until the text is shown, and fails the test if it never is. */
export const sees = (within: Page | Locator, text: string | RegExp) =>
  within.getByText(text).filter({ visible: true }).first().waitFor();

/** Waits until the page has its heading and its socket, and nothing on it is loading. */
export async function settled(page: Page) {
  await page.waitForFunction(
    () =>
      document.querySelector('main h1') &&
      document.querySelector('.top-bar-end')?.textContent === 'Live' &&
      !document.querySelector('.loading'),
  );
}

export async function visit(page: Page, path: string) {
  await page.goto(path);
  await settled(page);
}

/** What axe finds serious or critical. */
export async function accessibilityProblems(page: Page) {
  if (!(await page.evaluate(() => 'axe' in window))) await page.evaluate(axe.source);
  const { violations } = await page.evaluate<axe.AxeResults>(
    "axe.run({ resultTypes: ['violations'], preload: false }).then(({ violations }) => ({ violations }))",
  );
  return violations
    .filter(({ impact }) => impact === 'serious' || impact === 'critical')
    .flatMap(({ id, nodes }) => nodes.map(({ html, failureSummary }) => `${id}: ${html} ${failureSummary}`));
}
