// Fills a database through the API of a built checkout. Saves its rows, and the answers that the checkout gave, in
// tests/fixtures/databases/<commit>/, where saved-databases.test.ts reads them:
//
//   npx tsx tests/upgrade/record-database.ts <checkout>
import assert from 'node:assert/strict';
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { heldFor, spend } from '../budgets/support.ts';
import { apiAt } from '../support/api.ts';
import { awayFromMidnight } from '../support/midnight.ts';
import { type Company, openCompany } from '../support/product.ts';
import { assertNoLocalNames, releaseAt } from '../support/release.ts';
import { type Stack, startStack } from '../support/stack.ts';
import { until } from '../support/until.ts';
import { dumpData } from './dump.ts';
import { DATABASES_FOLDER, SECRET_VALUE, SETTINGS } from './saved-database.ts';

/** Prints the secret in capitals, which masking does not hide. It then waits while its folder has a file `wait`. */
const SCRIPT = [
  'echo "Woken for $PAPERCLIP_WAKE_REASON"',
  'echo "$DEPLOY" | tr a-z A-Z',
  'while [ -e wait ]; do sleep 0.1; done',
].join('; ');

/** An agent whose configuration works on any machine. `own` calls the API with the agent's key. */
async function hire(stack: Stack, company: Company, name: string, { config = {}, ...fields } = {}) {
  const agent = await company.agent({ name, config: { command: 'sh', args: ['-c', SCRIPT], ...config }, ...fields });
  const { token } = await stack.api.post(`${agent.path}/keys`, { name: 'laptop' });
  const folder = join(stack.home, 'workspaces', agent.id);

  /** Assigns an issue, and gives its run, which continues until `letEnd` is called. */
  async function beginIssue(fields: object) {
    mkdirSync(folder, { recursive: true });
    writeFileSync(join(folder, 'wait'), '');
    const issue = await agent.assign(fields);
    const [run] = await agent.runs();
    await until('the first output', async () => (await company.log(run)).length);
    return { issue, run, letEnd: () => rmSync(join(folder, 'wait')) };
  }
  return Object.assign(agent, { token, own: apiAt(stack.origin, token), beginIssue });
}

/** An agent that worked on an issue, and is now paused with two deferred wakes. */
async function addPausedAgent(stack: Stack, company: Company) {
  const { api } = stack;
  await api.post(`${company.path}/secrets`, { name: 'deploy', value: SECRET_VALUE });
  const goal = await api.post(`${company.path}/goals`, { title: 'Open the shop' });
  const project = await api.post(`${company.path}/projects`, { name: 'Shop', goalIds: [goal.id] });
  const config = { env: { DEPLOY: '{{secrets.deploy}}' } };
  const agent = await hire(stack, company, 'Writer', { config, budgetMonthlyCents: 5000 });
  const { issue, run, letEnd } = await agent.beginIssue({ title: 'Café menü', projectId: project.id, goalId: goal.id });
  const path = `/issues/${issue.id}`;
  await agent.own.post(`${path}/checkout`);
  for (const body of ['# Plan', "# Plan\n\nList today's dishes."])
    await agent.own.put(`${path}/documents/plan`, { body });
  await spend(agent.own, company, agent, 42.5, { inputTokens: 900, outputTokens: 70 });
  const request = { type: 'request_board_approval', payload: { title: 'Publish the menu?' }, issueIds: [issue.id] };
  const approval = await agent.own.post(`${company.path}/approvals`, request);
  await api.post(`/approvals/${approval.id}/comments`, { body: 'Which prices does it show?' });
  await agent.own.patch(path, { status: 'in_review', comment: 'The menu is ready.' });
  letEnd();
  assert.equal((await company.ended(run)).status, 'succeeded');

  const webhook = await api.post(`${agent.path}/webhooks`, { name: 'Builds', scheme: 'bearer' });
  await api.post(`${agent.path}/pause`);
  for (const body of ['Add the drinks.', 'And the desserts.']) await api.post(`${path}/comments`, { body });
  return { id: agent.id, key: agent.token, webhookId: webhook.id, webhookSecret: webhook.secret };
}

/** A run that timed out after a side effect, and a queued run that is held until the first one is recovered. */
async function addRecovery(stack: Stack, company: Company) {
  const agent = await hire(stack, company, 'Mailer', { config: { timeoutSec: 10 } });
  const { issue, run, letEnd } = await agent.beginIssue({ title: 'Mail the customers' });
  await agent.own.post(`/issues/${issue.id}/comments`, { body: 'Half of the mails are sent.' });
  assert.equal((await company.ended(run)).recoveryState, 'pending');
  letEnd();
  await stack.api.patch(agent.path, { adapterConfig: { timeoutSec: 900 } });
  const held = await agent.own.post(`${agent.path}/wakeup`, { payload: { issueId: issue.id } });
  await heldFor(company, held, 'recovery');
  return { stoppedRunId: run.id, heldRunId: held.id };
}

/** An idle agent that is near its budget, and a terminated agent whose run failed. */
async function addOtherAgents(stack: Stack, company: Company) {
  await spend(stack.api, company, await hire(stack, company, 'Reviewer', { budgetMonthlyCents: 100 }), 85);
  const former = await hire(stack, company, 'Former', { config: { args: ['-c', 'echo "No such file" >&2; exit 3'] } });
  await company.ended(await former.wake({ reason: 'A last try' }));
  await stack.api.post(`${former.path}/terminate`);
}

/** Pauses the company, which holds a run with two merged wakes. */
async function addInactiveCompany(stack: Stack, company: Company) {
  const agent = await hire(stack, company, 'Sleeper');
  await stack.api.patch(company.path, { status: 'paused' });
  await agent.wake({ source: 'automation', reason: 'Nightly report' });
  const held = await agent.wake({ reason: 'Report now', idempotencyKey: 'report-1' });
  await heldFor(company, held, 'company_inactive');
  return { id: company.id, heldRunId: held.id };
}

/** Reads each list of each company, and each row of these lists with its details. */
async function readAnswers({ api }: Stack, day: string) {
  const answers = new Map();
  const read = async (path: string) => answers.set(path, await api.get(path)).get(path);
  const details = {
    agents: ['', '/wakeups', '/keys', '/webhooks', '/runtime-state'],
    'heartbeat-runs': ['', '/events', '/log', '/ledger'],
    issues: ['', '/comments', '/documents', '/runs'],
    approvals: ['', '/comments', '/issues'],
    projects: [''],
    goals: [''],
  };
  const reports = ['summary', 'by-agent', 'by-project', 'by-day'].map((name) => `costs/${name}?from=${day}&to=${day}`);
  for (const company of await read('/companies')) {
    const path = `/companies/${company.id}`;
    for (const list of ['secrets', 'cost-events', 'alerts', 'activity', ...reports]) await read(`${path}/${list}`);
    for (const [list, suffixes] of Object.entries(details))
      for (const { id } of await read(`${path}/${list}`))
        for (const suffix of suffixes) await read(`/${list}/${id}${suffix}`);
  }
  for (const [path, documents] of [...answers].filter(([path]) => path.endsWith('/documents')))
    for (const { key } of documents) await read(`${path}/${key}/revisions`);
  return [...answers].map(([path, body]) => `${JSON.stringify({ path, body })}\n`).join('');
}

const [checkout] = process.argv.slice(2);
if (!checkout) throw new Error('Give the path of a built checkout.');
const release = releaseAt(checkout);

await awayFromMidnight();
const day = new Date().toISOString().slice(0, 10);
const stack = await startStack({ bin: release.bin, env: SETTINGS });
const active = await openCompany(stack, { name: 'Acme', budgetMonthlyCents: 20_000 });
const inactive = await openCompany(stack, { name: 'Dormant' });
try {
  const [{ lastMigration }] = await stack.sql('SELECT max(migration_name) AS "lastMigration" FROM _prisma_migrations');
  const details = { day, lastMigration, pausedAgent: await addPausedAgent(stack, active) };
  await addOtherAgents(stack, active);
  details.recovery = await addRecovery(stack, active);
  details.inactiveCompany = await addInactiveCompany(stack, inactive);

  const files = {
    'answers.jsonl': await readAnswers(stack, day),
    'data.sql': `-- Written by release ${release.name}. See tests/upgrade/record-database.ts.\n${await dumpData(stack.sql)}`,
    'details.json': `${JSON.stringify(details, null, 2)}\n`,
  };
  assert.equal(await readAnswers(stack, day), files['answers.jsonl'], 'The data changed while it was being saved.');

  const folder = join(DATABASES_FOLDER, release.name);
  mkdirSync(folder, { recursive: true });
  for (const [name, content] of Object.entries(files)) {
    const portable = content.replaceAll(stack.home, '/var/lib/systole');
    assertNoLocalNames(portable, release);
    writeFileSync(join(folder, name), portable);
  }
  console.log(`Saved the database of ${release.name}`);
} finally {
  await Promise.all([active.close(), inactive.close()]);
  await stack.destroy();
}
