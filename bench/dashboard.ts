// How long each page of the dashboard takes to be usable in a large company, and how much script it loads.
import { availableParallelism, loadavg } from 'node:os';
import type { Browser } from 'playwright-core';
import { type Stack, startStack } from '../tests/support/stack.ts';
import { launchChromium, scriptBytes } from '../tests/web/browser.ts';
import { AGENTS, DIFF_LINES, type Filled, fill, ISSUES, RUNS } from './dashboard-data.ts';
import { timeMs } from './measure.ts';

const SAMPLES = Number(process.argv[2] ?? 5);
/** Chromium takes a second to set up a new window. On two cores, that time would be added to the page's. */
const WINDOW_OPENING_MS = 1500;

interface Target {
  name: string;
  path: string;
  shows: string;
}

interface Sample {
  usableMs: number;
  bytes: number;
}

function targetsIn({ agentId, runId, issueId, changedIssueId }: Filled): Target[] {
  return [
    { name: 'The pulse', path: '/', shows: '.track .run-bar' },
    { name: 'The pulse over 24 hours', path: '/?window=24h', shows: '.track .run-bar' },
    { name: 'Agents', path: '/agents', shows: 'tbody tr' },
    { name: 'The org tree', path: '/agents?view=org_tree', shows: '.org li' },
    { name: 'One agent', path: `/agents/${agentId}`, shows: 'tbody tr' },
    { name: 'A new agent', path: '/agents/new', shows: '.code-block' },
    { name: 'Runs', path: '/runs', shows: 'tbody tr' },
    { name: 'The run with the large log', path: `/runs/${runId}`, shows: '.log-row' },
    { name: 'Issues', path: '/issues', shows: '.card' },
    { name: 'One issue', path: `/issues/${issueId}?tab=runs`, shows: 'tbody tr' },
    { name: `A diff of ${DIFF_LINES} lines`, path: `/issues/${changedIssueId}`, shows: '.diff-line' },
    { name: 'Routines', path: '/routines', shows: '.empty' },
    { name: 'Approvals', path: '/approvals', shows: '.empty' },
    { name: 'Costs', path: '/costs', shows: '.day-chart rect' },
    { name: 'Activity', path: '/activity', shows: 'tbody tr' },
    { name: 'Settings', path: '/settings?tab=budgets', shows: 'tbody tr' },
  ];
}

/** Uses the page's own clock, from the start of the navigation to the first frame with the content. */
function watchFor(selector: string): string {
  return `window.usable = new Promise((resolve) => {
    const observer = new MutationObserver(() => {
      if (!document.querySelector(${JSON.stringify(selector)}) || document.querySelector('.loading')) return;
      observer.disconnect();
      requestAnimationFrame(() => setTimeout(() => resolve(performance.now())));
    });
    observer.observe(document, { childList: true, subtree: true });
  })`;
}

/** Each sample is a first visit: a new browser context, with nothing cached. */
async function sample(browser: Browser, stack: Stack, { path, shows }: Target): Promise<Sample> {
  const context = await browser.newContext({ baseURL: stack.origin, viewport: { width: 1440, height: 900 } });
  await context.request.post('/api/login', { data: { token: stack.token } });
  const page = await context.newPage();
  await page.addInitScript(watchFor(shows));
  await page.waitForTimeout(WINDOW_OPENING_MS);
  await page.goto(path, { waitUntil: 'commit' });
  const usableMs = await page.evaluate<number>('window.usable');
  const bytes = await scriptBytes(page);
  await context.close();
  return { usableMs, bytes };
}

async function searchWholeLog({ api }: Stack, runId: string): Promise<void> {
  for (let offset = 0; offset !== undefined; ) {
    offset = (await api.get(`/heartbeat-runs/${runId}/log/search?q=last+line&offset=${offset}`)).nextOffset;
  }
}

const stack = await startStack();
const browser = await launchChromium();
try {
  const filled = await fill(stack);
  console.log(`${AGENTS} agents, ${RUNS} runs, ${ISSUES} issues, a log of ${Math.round(filled.logBytes / 1e6)} MB`);
  console.log('\n| Page | Usable, median | Slowest | Script |\n|---|--:|--:|--:|');
  for (const target of targetsIn(filled)) {
    const samples: Sample[] = [];
    while (samples.length < SAMPLES) samples.push(await sample(browser, stack, target));
    const times = samples.map(({ usableMs }) => Math.round(usableMs)).sort((one, other) => one - other);
    const kilobytes = Math.round(Math.max(...samples.map(({ bytes }) => bytes)) / 1000);
    console.log(`| ${target.name} | ${times[SAMPLES >> 1]} ms | ${times.at(-1)} ms | ${kilobytes} KB |`);
  }
  const searchMs = await timeMs(() => searchWholeLog(stack, filled.runId));
  console.log(`\nSearching the whole log: ${Math.round(searchMs)} ms`);
  console.log(`${availableParallelism()} cores, load ${loadavg()[0]?.toFixed(1)}, Chromium ${browser.version()}`);
} finally {
  await browser.close();
  await stack.destroy();
}
