import { execFileSync } from 'node:child_process';
import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { scratchFolder } from '../cli/command.ts';
import { recorded, servePaperclip, writeFiles } from '../support/paperclip.ts';
import { productTest } from '../support/product.ts';

const test = productTest();

async function importFrom(stack, source: string, ...words: string[]) {
  const { code, stdout, stderr } = await stack.cli('import', source, '--json', ...words);
  expect(code, stderr).toBe(0);
  const result = JSON.parse(stdout);
  const list = (rows: string) => stack.api.get(`/companies/${result.companyId}/${rows}`);
  const lost = (pattern: RegExp) =>
    result.losses.filter(({ what }) => pattern.test(what)).flatMap(({ subjects }) => subjects);
  const named = async (rows: string) =>
    Object.fromEntries((await list(rows)).map((row) => [row.identifier ?? row.name ?? row.title, row]));
  return { ...result, list, lost, named };
}

async function paperclip(change?) {
  const server = await servePaperclip(change);
  onTestFinished(server.close);
  return server.origin;
}

/** What an export and a running Paperclip both have. */
async function expectHarbourBooks(api, { named, list }) {
  const [agents, issues, projects] = [await named('agents'), await named('issues'), await named('projects')];
  const { 'Mara Lead': lead, Coder: coder } = agents;
  expect(Object.values(agents).map(({ status }) => status)).toEqual(['paused', 'paused', 'paused', 'paused']);
  expect(lead).toMatchObject({
    budgetMonthlyCents: 9000,
    adapterConfig: { maxTurnsPerRun: 40, env: { REGION: 'eu-west' } },
  });
  expect(Object.keys(lead.adapterConfig).join()).not.toContain('instructions');
  expect(coder).toMatchObject({
    reportsTo: lead.id,
    instructions: 'You are Coder. Keep the shop open.\n\n# The file STYLE.md\n\nWrite short functions.',
  });
  expect(agents['Stock Bot'].instructions).toBeNull();
  expect(projects['Web shop'].repository).toMatchObject({
    url: 'https://git.example.com/harbour/shop.git',
    setupCommand: 'npm ci',
  });
  expect(await list('routines')).toMatchObject([
    {
      status: 'paused',
      concurrencyPolicy: 'skip_if_active',
      triggers: [{ timezone: 'Europe/Paris' }, { kind: 'webhook' }],
    },
  ]);

  expect(Object.keys(issues)).toEqual(['HAR-4', 'HAR-3', 'HAR-2', 'HAR-1']);
  const { 'HAR-1': first } = issues;
  expect(first).toMatchObject({ priority: 'high', assigneeAgentId: lead.id, projectId: projects['Web shop'].id });
  expect([first.createdAt, first.updatedAt]).toEqual(['2026-12-24T23:43:04.999Z', '2026-12-24T23:43:05.927Z']);
  expect(issues['HAR-2']).toMatchObject({ parentId: first.id, updatedAt: '2026-12-24T23:43:06.685Z' });
  expect(issues['HAR-3']).toMatchObject({ blockedBy: [{ identifier: 'HAR-2' }], next: { kind: 'blockers' } });
  expect(issues['HAR-4']).toMatchObject({ status: 'done', completedAt: '2026-12-24T23:43:05.616Z' });
  expect(await api.get('/issues/HAR-1/comments?order=asc')).toMatchObject([
    { body: 'Start with the totals.', createdAt: '2026-12-24T23:43:05.743Z' },
    { body: 'Then the **taxes**.\n\n- net\n- gross' },
  ]);
  expect(await api.get('/issues/HAR-1/documents/plan/revisions')).toMatchObject([
    { body: '# Plan\n\nFirst, then second.' },
  ]);
  expect(await list('heartbeat-runs')).toEqual([]);
  for (const { id } of Object.values(agents)) expect(await api.get(`/agents/${id}/wakeups`)).toEqual([]);
  return { agents, issues };
}

const NOTHING = { issues: 0, comments: 0, documents: 0, parents: 0, blockers: 0 };

test('an export comes in, and what it lacks is named', async ({ stack, api }) => {
  const folder = writeFiles(scratchFolder(), recorded('whole export').files);

  const dry = await stack.cli('import', folder, '--dry-run');
  expect(dry.stdout).toMatch(/dangerouslySkipPermissions: true[\s\S]*has 4 issues, 2 comments[\s\S]*Not imported:/);
  expect(await api.get('/companies')).toEqual([]);
  const imported = await importFrom(stack, folder);

  await expectHarbourBooks(api, imported);
  expect(imported.lost(/end of a description/)).toEqual(['HAR-1']);
  expect(imported.lost(/"(attachments|labels|workProducts)"/)).toEqual(['HAR-1', 'HAR-1', 'HAR-2']);
  expect(imported.lost(/gemini_local|secret value/)).toEqual(['SHOP_KEY of Mara Lead', 'Writer']);
  expect(await importFrom(stack, folder)).toMatchObject({ changes: [], added: NOTHING });
  expect((await importFrom(stack, await paperclip())).added).toEqual(NOTHING);
  await api.delete(`/companies/${imported.companyId}`);
});

test('a running Paperclip comes in whole, and a repeat keeps what was changed here', async ({ stack, api }) => {
  const origin = await paperclip();
  const imported = await importFrom(stack, `${origin}/HAR/dashboard`);

  const { agents, issues } = await expectHarbourBooks(api, imported);
  const goals = await imported.named('goals');
  expect(issues['HAR-1'].description).toMatch(/Line 99 of the long description.$/);
  expect(issues['HAR-1'].goalId).toBe(goals['Faster checkout'].id);
  expect(goals['Faster checkout']).toMatchObject({
    parentId: goals['Sell more books'].id,
    createdAt: '2026-12-24T23:43:04.817Z',
  });
  expect(agents['Stock Bot']).toMatchObject({
    adapterConfig: { command: '/usr/bin/env', cwd: '/srv/stock', env: { LEVEL: '3' } },
    runtimeConfig: { heartbeat: { intervalSec: 86_400, wakeOnDemand: false } },
  });
  expect(imported.lost(/Links to agents/)).toEqual(['HAR-4']);

  const { id, path } = { id: imported.companyId, path: `/agents/${agents.Writer.id}` };
  await api.patch(path, { name: 'Author', status: 'idle' });
  expect(await api.post(`/companies/${id}/issues`, { title: 'Ours' })).toMatchObject({ identifier: 'HAR-5' });
  expect(await importFrom(stack, origin)).toMatchObject({ changes: [], added: NOTHING });
  expect(await api.get(path)).toMatchObject({ name: 'Author', status: 'idle' });

  const copy = await importFrom(stack, origin, '--name', 'Copy');
  expect(Object.keys(await copy.named('issues'))).toEqual(['COP-4', 'COP-3', 'COP-2', 'COP-1']);
  expect(copy.losses.map(({ what }) => what).join()).toContain('The prefix HAR');
  await api.delete(`/companies/${id}`);
});

test('an interrupted import goes on without duplicates, and long threads and cycles do not stop it', async ({
  stack,
  api,
}) => {
  const issues = Array.from({ length: 450 }, (_, n) => ({
    ...{ id: `i${n}`, identifier: `BIG-${n + 1}`, title: `Issue ${n}`, status: n === 7 ? 'triage' : 'todo' },
    parentId: { 0: 'i449', 1: 'i2', 2: 'i1' }[n],
    blockedBy: { 3: [{ identifier: 'BIG-5' }], 4: [{ identifier: 'BIG-4' }], 5: [{ identifier: 'BIG-999' }] }[n],
  }));
  const thread = Array.from({ length: 501 }, (_, n) => ({
    id: `c${n}`,
    body: 'x'.repeat(n < 30 ? 100_000 : 1),
    createdAt: '2026-01-01T00:00:00Z',
  }));
  let isBroken = true;
  const origin = await paperclip((path, answer) => {
    if (path === '/companies') return [{ ...answer[0], name: 'Big', issuePrefix: 'BIG', issueCounter: 450 }];
    if (path.endsWith('/issues')) return issues;
    if (path === '/issues/i420/comments' && isBroken) return 400;
    return path === '/issues/i0/comments' ? thread : (answer ?? []);
  });

  expect(await stack.cli('import', origin)).toMatchObject({ code: 1 });
  isBroken = false;
  const imported = await importFrom(stack, origin);

  expect(imported.added.issues).toBeLessThan(450);
  expect((await imported.list('issues?limit=1000')).map(({ identifier }) => identifier).reverse()).toEqual(
    issues.map(({ identifier }) => identifier),
  );
  expect(await api.get('/issues/BIG-1/comments?limit=1000')).toHaveLength(501);
  expect(await api.get('/issues/BIG-1')).toMatchObject({ ancestors: [{ identifier: 'BIG-450' }] });
  expect(imported.lost(/cycle/)).toEqual(['BIG-2', 'BIG-3', 'BIG-4', 'BIG-5']);
  expect(imported.lost(/"status"|not imported/)).toEqual(['BIG-8', 'BIG-999']);
});

test('a published package comes in from git, and nothing outside its folder is read', async ({ stack, api }) => {
  const outer = writeFiles(scratchFolder(), { 'private.md': 'A private text' });
  const folder = writeFiles(join(outer, 'package'), {
    'COMPANY.md':
      '\uFEFF---\r\nname: Studio\r\ndescription: Games: small ones\r\nschema: agentcompanies/v1\r\ngoals:\r\n  - Ship a game\r\n---\r\n',
    'agents/ceo/AGENTS.md': '---\nname: CEO\nreportsTo: null\nskills: [review]\n---\nLead.',
    'agents/dev/AGENTS.md': '---\nname: Dev\nreportsTo: ../ceo/AGENTS.md\n---\nBuild.',
    'projects/game/PROJECT.md': '---\nname: Game\n---\n',
    'projects/game/tasks/start/TASK.md': '---\nname: 1984\nassignee: dev\n---\nBegin.',
    'tasks/report/TASK.md': '---\nname: Report\nassignee: ceo\nrecurring: true\n---\nFor {{team}}.',
    'tasks/orphan/TASK.md': '---\nname: Orphan\nrecurring: true\n---\n',
    'skills/review/SKILL.md': 'Review.',
    '.paperclip.yaml': `agents:
  dev: { adapter: { type: claude_local, config: { instructionsFilePath: ${outer}/private.md, timeoutSec: -1, model: opus } }, runtime: { heartbeat: { intervalSec: 60 } } }
projects: { game: { workspaces: { main: { name: main, repoUrl: ${outer} } } } }
routines: { report: { triggers: [{ kind: schedule, cronExpression: soon }] } }
tasks: { start: { documents: [{ key: stolen, path: ../private.md }] } }`,
  });
  symlinkSync(join(outer, 'private.md'), join(folder, 'agents/dev/NOTES.md'));
  for (const args of [
    ['init'],
    ['add', '.'],
    ['-c', 'user.name=a', '-c', 'user.email=a@example.com', 'commit', '-m', 'a'],
  ])
    execFileSync('git', args, { cwd: folder, stdio: 'ignore' });

  const imported = await importFrom(stack, `file://${folder}`);

  const { CEO: ceo, Dev: dev } = await imported.named('agents');
  expect(dev).toMatchObject({
    reportsTo: ceo.id,
    instructions: 'Build.',
    runtimeConfig: { heartbeat: { enabled: false } },
  });
  expect(dev.adapterConfig).toEqual({ model: 'opus' });
  const [project] = await imported.list('projects');
  expect(project.repository).toBeNull();
  expect(await imported.list('goals')).toMatchObject([{ title: 'Ship a game' }]);
  expect(await imported.list('routines')).toMatchObject([{ description: 'For \\{{team}}.', triggers: [] }]);
  expect(await imported.list('issues')).toMatchObject([
    { identifier: 'STU-1', title: '1984', projectId: project.id, assigneeAgentId: dev.id },
  ]);
  expect(await api.get('/issues/STU-1/documents')).toEqual([]);
  expect(imported.lost(/^Refused/).sort()).toEqual([
    'agents.dev.adapterConfig.timeoutSec',
    'routines.orphan',
    'routines.report.triggers.0',
  ]);
  expect(imported.lost(/^(Links that|Skills|Documents)/)).toEqual(['agents/dev/NOTES.md', 'review', 'stolen of start']);

  await api.post('/companies', { name: 'Taken' });
  expect((await stack.cli('import', folder, '--name', 'taken')).stderr).toContain('exists, and no import made it');
});
