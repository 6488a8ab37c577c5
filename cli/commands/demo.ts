import { existsSync } from 'node:fs';
import { isAbsolute, join } from 'node:path';
import type { NewAgent } from '../../core/contracts/agents.ts';
import { type Answer, Api, ApiError } from '../client.ts';
import { readInstance } from '../home.ts';
import { installation } from '../installation.ts';
import { printNote, SYSTOLE, styled } from '../terminal.ts';

const COMPANY = {
  name: 'Docs Demo',
  description: "An example team that checks Systole's own docs. Its programs are in examples/, and need no API key.",
};

/** Adds only the parts that are missing, so it is safe to repeat, and completes an interrupted attempt. */
export async function addDemo(homePath: string): Promise<void> {
  try {
    await addTeam(new Api(readInstance(homePath)));
    suggestWhatToTry();
  } catch (error) {
    if (!(error instanceof ApiError)) throw error;
    printNote(styled('yellow', 'The demo was not started. '), error.message);
  }
}

async function addTeam(api: Api): Promise<void> {
  const companies = await api.list('GET /companies');
  const company =
    companies.find(({ description }) => description === COMPANY.description) ??
    (await api.call('POST /companies', { body: COMPANY }));
  const params = { companyId: company.id };
  if ((await api.list('GET /companies/:companyId/goals', { params })).length === 0)
    await api.call('POST /companies/:companyId/goals', {
      params,
      body: { title: 'Docs that readers can trust', level: 'company' },
    });

  const editor = await hire(api, company.id, 'editor.mjs', {
    name: 'Editor',
    role: 'lead',
    title: 'Finds the pages that changed, and delegates',
  });
  const { minIntervalSec } = await api.call('GET /instance');
  await hire(api, company.id, 'checker.mjs', {
    name: 'Checker',
    title: 'Checks links and commands',
    reportsTo: editor.id,
    // Once the work is done, a beat starts no process.
    runtimeConfig: { heartbeat: { intervalSec: minIntervalSec, skipTimerWhenNoActionableWork: true } },
  });

  const wakes = [
    { source: 'on_demand', reason: 'Look for work' },
    { source: 'automation', reason: 'A page was pushed', payload: { page: 'docs/demo.md', taskKey: 'push' } },
  ] as const;
  for (const wake of wakes)
    await api.call('POST /agents/:agentId/wakeup', {
      params: { agentId: editor.id },
      body: { ...wake, idempotencyKey: `demo:${wake.source}` },
    });
}

/** Finds the agent by its program too, because it may have been renamed. Updates paths that no longer exist. */
async function hire(
  api: Api,
  companyId: string,
  program: string,
  agent: NewAgent,
): Promise<Answer<'GET /agents/:agentId'>> {
  const adapterConfig = {
    command: process.execPath,
    args: [join(installation.examplesPath, program), installation.rootPath],
  };
  const params = { companyId };
  const hired = (await api.list('GET /companies/:companyId/agents', { params })).find(
    ({ name, adapterConfig: { args } }) => name === agent.name || String(args).includes(join('examples', program)),
  );
  if (!hired) return api.call('POST /companies/:companyId/agents', { params, body: { ...agent, adapterConfig } });
  const { command, args } = hired.adapterConfig;
  const hasMoved = Array.isArray(args) && [command, args[0]].some((path) => isGone(String(path)));
  if (!hasMoved) return hired;
  return api.call('PATCH /agents/:agentId', { params: { agentId: hired.id }, body: { adapterConfig } });
}

function isGone(path: string): boolean {
  return isAbsolute(path) && !existsSync(path);
}

function suggestWhatToTry(): void {
  const tries = [
    ['See who is doing what', 'status'],
    ['Wake the Editor, and watch', 'wake editor --follow'],
    ['Call it as a webhook would', `wake editor --source automation --payload '{"page":"docs/cli.md"}'`],
    ["Read a workflow's history", 'replay checker'],
  ];
  const summary = ": an Editor and a Checker review Systole's own docs, and change no file.";
  printNote('  ', styled('bold', COMPANY.name), summary);
  printNote(
    "  After the Checker's next beat, its report waits for your approval on the dashboard. In another terminal:",
  );
  printNote();
  for (const [purpose = '', words] of tries)
    printNote('    ', styled('dim', purpose.padEnd(28)), `${SYSTOLE} ${words}`);
  printNote();
}
