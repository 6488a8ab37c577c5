import { execFileSync } from 'node:child_process';
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFailed, onTestFinished, test } from 'vitest';
import { copyInstallation, scratchFolder } from '../cli/command.ts';
import { startStack } from '../support/stack.ts';
import { until } from '../support/until.ts';

/** The product as a package installs it, with no git history, and with two faults in its docs for the team to find. */
function installWithFaultyDocs() {
  const folder = scratchFolder();
  const bin = copyInstallation(folder);
  rmSync(join(folder, 'docs'), { recursive: true });
  rmSync(join(folder, 'README.md'), { force: true });
  mkdirSync(join(folder, 'docs'));
  writeFileSync(join(folder, 'docs/demo.md'), '# The demo\n\nRun `npm start`, and [read on](other.md#more-words).\n');
  writeFileSync(join(folder, 'docs/other.md'), '## More words\n\nSee [this](demo.md#gone), and `npm run nothing`.\n');
  return { folder, bin };
}

test('the demo team reviews the docs, waits for one approval, and then costs nothing', {
  timeout: 360_000,
}, async () => {
  const { folder, bin } = installWithFaultyDocs();
  const stack = await startStack({ bin, args: ['start', '--demo'] });
  onTestFinished(stack.destroy);
  const { api } = stack;
  const [{ id }] = await api.get('/companies');
  const list = (noun: string) => api.get(`/companies/${id}/${noun}`);
  onTestFailed(() => console.log(stack.output()));
  const [checker] = await list('agents');
  expect(stack.output()).toContain('systole wake editor --follow');

  const approval = await until('the approval', async () => (await list('approvals'))[0], 150_000);
  await expect.poll(() => list('live-runs')).toEqual([]);
  const [checkId] = approval.issueIds;
  const summary = JSON.parse((await api.get(`/issues/${checkId}/documents/heartbeat-summary`)).body);
  expect(summary).toMatchObject({ workCompleted: ['Checked links: 2.', 'Checked commands: 2.'], openItems: [] });
  const comments = await api.get(`/issues/${checkId}/comments?order=asc`);
  expect(new Set(comments.map(({ createdByRunId }) => createdByRunId)).size).toBe(2);

  await api.post(`/approvals/${approval.id}/approve`);
  await expect
    .poll(async () =>
      (await list('issues')).map(({ status, title }) => `${status}: ${title.replace(/DOC-\d/, 'it')}`).sort(),
    )
    .toEqual([
      'backlog: In `docs/other.md`, the link to `demo.md#gone` is broken',
      'backlog: In `docs/other.md`, the npm script `nothing` is broken',
      'done: Check docs/demo.md',
      'done: Check the pages that changed',
      'done: Review the docs',
      'done: Triage the report of it',
    ]);
  await expect.poll(() => list('live-runs')).toEqual([]);
  const runs = await list('heartbeat-runs');
  const distinct = (field: string) => [...new Set(runs.map((run) => run[field]))].sort();
  expect(distinct('status')).toEqual(['succeeded']);
  expect(distinct('invocationSource')).toEqual(['assignment', 'automation', 'on_demand', 'timer']);
  expect(distinct('statusColor')).toEqual(expect.arrayContaining(['green', 'yellow']));
  expect(distinct('usageJson')).toEqual([null]);

  // A second start adds nothing, and the timer's beats start no run.
  const census = () =>
    Promise.all(
      [api.get('/companies'), ...['agents', 'goals', 'issues', 'heartbeat-runs'].map(list)].map(
        async (rows) => (await rows).length,
      ),
    );
  const before = await census();
  await stack.stop();
  await stack.start();
  const restartedAt = new Date().toJSON();
  await expect
    .poll(async () =>
      (await api.get(`/agents/${checker.id}/wakeups`)).find(({ requestedAt }) => requestedAt > restartedAt),
    )
    .toMatchObject({ source: 'timer', status: 'skipped', skipReason: 'no_actionable_work' });
  expect(await census()).toEqual(before);
  expect(await list('alerts')).not.toContainEqual(expect.objectContaining({ kind: 'no_progress' }));

  // Once there is a git history, the Editor quotes it, and sees that one page has changed.
  writeFileSync(join(folder, 'docs/other.md'), '## More words\n');
  const git = (...words: string[]) =>
    execFileSync('git', ['-c', 'user.name=Test', '-c', 'user.email=test@example.com', ...words], {
      cwd: folder,
      stdio: 'pipe',
    });
  git('init');
  git('add', 'docs');
  git('commit', '--no-gpg-sign', '-m', 'Mend the page');
  const { code, stdout } = await stack.cli('wake', 'editor', '--follow');
  expect(code).toBe(0);
  expect(stdout.match(/^\* .*/gm)).toEqual([expect.stringMatching(/^\* docs\/other\.md: \w+ Mend the page$/)]);
});

test("the demo's checks find nothing broken in Systole's own docs", () => {
  const script = `
    import { CHECKS, listPages } from './examples/pages.mjs';
    for (const page of listPages())
      for (const { subject, isValid } of Object.values(CHECKS).flatMap((check) => check(page)))
        console.log(isValid ? 'sound' : \`\${page}: \${subject}\`);`;

  const output = execFileSync(process.execPath, ['--input-type=module', '-', '.'], { input: script, encoding: 'utf8' });

  expect([...new Set(output.trim().split('\n'))]).toEqual(['sound']);
});
