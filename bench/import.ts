// A large Paperclip company comes in by each route, while an agent of another company is woken again and again.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { recorded, servePaperclip, writeFiles } from '../tests/support/paperclip.ts';
import { SYSTOLE_BIN } from '../tests/support/stack.ts';
import { type Figures, memoryMb, percentile } from './measure.ts';
import type { Rig } from './rig.ts';

/** Reading the memory of every process is costly, and shares the cores with the import. */
const SAMPLE_MS = 1000;
const TIME = '2026-01-01T00:00:00.000Z';
const DESCRIPTION = 'A line that describes the work.\n'.repeat(30);
const COMMENTS = ['First', 'Second', 'Third'].map((word) => ({
  id: word,
  body: `${word} remark. `.repeat(20),
  authorType: 'user',
  createdAt: TIME,
}));

/** Each issue has three comments. One in ten is open, one in ten has a blocker, and one in five has a parent. */
function issuesOf(prefix: string, count: number) {
  return Array.from({ length: count }, (_, index) => ({
    identifier: `${prefix}-${index + 1}`,
    status: index % 10 ? 'done' : 'todo',
    parent: index % 5 === 1 ? `${prefix}-${index}` : undefined,
    blocker: index % 10 === 3 ? `${prefix}-${index}` : undefined,
  }));
}

function writeExport(folder: string, count: number): string {
  const issues = issuesOf('EXP', count);
  const comments = COMMENTS.map(
    ({ body }) => `      -\n        authorType: "user"\n        body: "${body}"\n        createdAt: "${TIME}"\n`,
  ).join('');
  const tasks = issues.map(({ identifier, status, parent, blocker }) =>
    [
      `  ${identifier}:\n    identifier: "${identifier}"\n    status: "${status}"\n    createdAt: "${TIME}"\n    comments:\n${comments}`,
      parent ? `    parent: "${parent}"\n` : '',
      blocker ? `    blockedBy:\n      - "${blocker}"\n` : '',
    ].join(''),
  );
  const { files } = recorded('whole export');
  const team = Object.entries(files).filter(([path]) => !path.startsWith('tasks/'));
  const task = `---\nname: "An issue"\nassignee: "coder"\n---\n\n${DESCRIPTION}`;
  return writeFiles(folder, {
    ...Object.fromEntries(team),
    ...Object.fromEntries(issues.map(({ identifier }) => [`tasks/${identifier}/TASK.md`, task])),
    '.paperclip.yaml': files['.paperclip.yaml'].replace(/^tasks:[\s\S]*/m, () => `tasks:\n${tasks.join('')}`),
  });
}

function serveCompany(count: number) {
  const issues = issuesOf('API', count).map(({ identifier, status, parent, blocker }) => ({
    ...{ id: identifier, identifier, status, title: 'An issue', description: DESCRIPTION, createdAt: TIME },
    parentId: parent,
    blockedBy: blocker ? [{ identifier: blocker }] : [],
  }));
  return servePaperclip((path, answer) => {
    if (path === '/companies') return [{ ...answer[0], issuePrefix: 'API', issueCounter: count }];
    if (path.endsWith('/issues')) return issues;
    return path.endsWith('/comments') ? COMMENTS : (answer ?? []);
  });
}

async function measureImport(rig: Rig, route: string, source: string, count: number): Promise<Figures> {
  const probe = await rig.addProbe();
  const startMs = performance.now();
  const env = { PATH: process.env.PATH, SYSTOLE_HOME: rig.stack.home };
  const command = spawn(process.execPath, [SYSTOLE_BIN, 'import', source, '--name', route], { env, stdio: 'ignore' });
  const ended = once(command, 'exit').then(() => performance.now());
  const peaksMb = { command: 0, server: 0 };
  const sampler = setInterval(() => {
    if (command.exitCode === null) peaksMb.command = Math.max(peaksMb.command, memoryMb(command.pid ?? 0) || 0);
    peaksMb.server = Math.max(peaksMb.server, memoryMb(rig.pid()));
  }, SAMPLE_MS);
  const delaysMs: number[] = [];
  while (command.exitCode === null) delaysMs.push(...(await rig.wakeDelaysMs(5, probe)));
  clearInterval(sampler);

  const [stored] = await rig.stack.sql(
    'SELECT count(*)::int FROM issue_comments WHERE company_id = (SELECT id FROM companies WHERE name = $1)',
    [route],
  );
  if (command.exitCode !== 0 || stored.count !== count * COMMENTS.length)
    throw new Error(`The import of ${route} is not complete.`);
  return {
    [`${route}: time, s`]: ((await ended) - startMs) / 1000,
    [`${route}: peak memory of the command, MB`]: peaksMb.command,
    [`${route}: peak memory of the server, MB`]: peaksMb.server,
    [`${route}: another company's wake to process, p50, ms`]: percentile(delaysMs, 0.5),
    [`${route}: the same, p95, ms`]: percentile(delaysMs, 0.95),
  };
}

export async function imports(rig: Rig, count: number): Promise<Figures> {
  const fromExport = await measureImport(rig, 'Export', writeExport(join(rig.stack.folder, 'export'), count), count);
  const paperclip = await serveCompany(count);
  return { ...fromExport, ...(await measureImport(rig, 'API', paperclip.origin, count).finally(paperclip.close)) };
}
