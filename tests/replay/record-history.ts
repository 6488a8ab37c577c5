// Runs the scenarios of scenarios.ts on a built checkout, and saves the workflow histories that they leave in
// tests/fixtures/histories/<commit>/, where saved-histories.test.ts replays them:
//
//   npx tsx tests/replay/record-history.ts <checkout> [scenario ...]
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { WorkflowHandle } from '@temporalio/client';
import { historyToJSON } from '@temporalio/common/proto-utils';
import { openCompany } from '../support/product.ts';
import { assertNoLocalNames, type Release, releaseAt } from '../support/release.ts';
import { startStack } from '../support/stack.ts';
import { SCENARIOS, type Scenario } from './scenarios.ts';

/** The history as JSON, with one event on each line. */
async function exportHistory(workflow: WorkflowHandle, release: Release) {
  // Temporal names each process `pid@host`, also in the names of its sticky queues.
  const json = historyToJSON(await workflow.fetchHistory()).replace(/"\d+@[^"]*"/g, '"1@example"');
  const payloads = [...json.matchAll(/"data": "(.*?)"/g)].map(([, base64]) => atob(base64));
  assertNoLocalNames([json, ...payloads].join('\n'), release);
  const lines = JSON.parse(json).events.map((event) => JSON.stringify(event));
  return `{"events": [\n${lines.join(',\n')}\n]}\n`;
}

async function record(release: Release, { env, play }: Scenario) {
  const folder = join(import.meta.dirname, '../fixtures/histories', release.name);
  mkdirSync(folder, { recursive: true });
  const stack = await startStack({ bin: release.bin, env });
  const companies = [];
  try {
    const workflows = await play(stack, async (fields) => {
      const company = await openCompany(stack, fields);
      companies.push(company);
      return company;
    });
    for (const [name, workflow] of Object.entries(workflows)) {
      writeFileSync(join(folder, `${name}.json`), await exportHistory(workflow, release));
      console.log(`Saved ${release.name}/${name}.json`);
    }
  } finally {
    await Promise.all(companies.map((company) => company.close()));
    await stack.destroy();
  }
}

const [checkout, ...chosen] = process.argv.slice(2);
const known = Object.keys(SCENARIOS);
if (!checkout || chosen.some((name) => !known.includes(name)))
  throw new Error(`Give the path of a built checkout, and optionally some of these scenarios: ${known.join(', ')}.`);

const release = releaseAt(checkout);
for (const name of chosen.length > 0 ? chosen : known) await record(release, SCENARIOS[name]);
