import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { newFolder, shell, worker } from './harness.ts';
import { issue } from './plan.ts';

const { run, start, executor } = worker();
const AUTHOR = ['-c', 'user.name=Test', '-c', 'user.email=test@example.com', '-c', 'commit.gpgsign=false'];
const git = (cwd: string, ...args: string[]) =>
  execFileSync('git', [...AUTHOR, ...args], { cwd, encoding: 'utf8', stdio: 'pipe' }).trim();

function repository() {
  const cwd = newFolder();
  git(cwd, 'init');
  mkdirSync(join(cwd, 'app'));
  writeFileSync(join(cwd, 'app/file'), 'one');
  git(cwd, 'add', '.');
  git(cwd, 'commit', '-m', 'First');
  const config = { cwd, workspaceStrategy: { type: 'Git_Worktree' } };
  const fieldsFor = (workspaceIssue: ReturnType<typeof issue> | null, script = 'pwd', extra = {}) => ({
    workspaceIssue,
    adapterConfig: shell(script, { ...config, ...extra }),
  });
  return {
    cwd,
    fieldsFor,
    /** What the script printed, or why the run failed. */
    async work(...args: Parameters<typeof fieldsFor>) {
      const { report } = await run(fieldsFor(...args));
      return report.error ?? report.summary ?? '';
    },
    async remove({ id }: ReturnType<typeof issue>) {
      const worktree = (await executor.listWorktrees()).find(({ issueIdEnding }) => id.endsWith(issueIdEnding));
      return worktree?.remove(async () => false) ?? false;
    },
  };
}

test('each issue has a worktree and a branch, kept between runs and shared between agents', async () => {
  const { cwd, work } = repository();
  const [first, second] = [issue(), issue({ identifier: 'ACM-13' })];
  await work(first, 'printf two > app/file');

  expect(await work(first, 'cat app/file')).toBe('two');
  expect(await work(first, 'cat file', { cwd: join(cwd, 'app') })).toBe('two');
  expect(await work(second, 'cat app/file')).toBe('one');
  expect(await work(second, 'git branch --show-current')).toMatch(/^systole\/ACM-13-/);
  expect(await work(null)).toBe(cwd);
  expect(git(cwd, 'status', '--porcelain')).toBe('');
});

test('a new branch starts from baseRef', async () => {
  const { cwd, work } = repository();
  git(cwd, 'tag', 'v1');
  git(cwd, 'commit', '--allow-empty', '-m', 'Second');
  const from = (baseRef: string) =>
    work(issue(), 'git log --format=%s', { workspaceStrategy: { type: 'git_worktree', baseRef } });

  expect(await from('v1')).toBe('First');
  expect(await from('v2')).toMatch(/v2.*baseRef must name one/s);
});

test('a folder that is no repository fails the run with a hint', async () => {
  const { report } = await run(repository().fieldsFor(issue(), 'pwd', { cwd: newFolder() }));
  expect(report).toMatchObject({
    errorCode: 'invalid_working_directory',
    error: expect.stringContaining('git repository'),
  });
});

test('many agents can start on one repository at once', async () => {
  const { work } = repository();
  const issues = [issue(), issue(), issue()];
  const folders = await Promise.all([...issues, ...issues].map((each) => work(each, 'test -f app/file && pwd')));

  expect(new Set(folders).size).toBe(3);
  expect(folders.every(existsSync)).toBe(true);
});

test('a worktree that a stop left half-made is made again, and a run that waits for it can be stopped', async () => {
  const { cwd, work, fieldsFor } = repository();
  const [hook, reached] = [join(cwd, '.git/hooks/post-checkout'), join(cwd, '.git/reached')];
  mkdirSync(join(hook, '..'), { recursive: true });
  writeFileSync(hook, `#!/bin/sh\nrm app/file; touch '${reached}'; sleep 600`, { mode: 0o755 });
  const task = issue();
  const making = start(fieldsFor(task));
  await expect.poll(() => existsSync(reached)).toBe(true);

  expect((await run(fieldsFor(issue(), 'pwd', { timeoutSec: 0.3 }))).report.errorCode).toBe('timeout');
  making.stop();
  expect((await making.ended).errorCode).toBe('budget_blocked');
  rmSync(hook);
  expect(await work(task, 'cat app/file')).toBe('one');
});

test('a deleted worktree comes back from its branch, and a damaged one is never overwritten', async () => {
  const { work } = repository();
  const task = issue();
  const folder = await work(task);
  git(folder, 'commit', '--allow-empty', '-m', 'Kept');
  rmSync(folder, { recursive: true });
  expect(await work(task, 'git log -1 --format=%s')).toBe('Kept');

  rmSync(join(folder, '.git'));
  expect(await work(task)).toMatch(/no longer a worktree/);
  expect(existsSync(join(folder, 'app/file'))).toBe(true);
});

test('a worktree is removed only when its branch holds all its work, and the branch stays', async () => {
  const { cwd, work, remove } = repository();
  const task = issue();
  expect(await remove(task)).toBe(false);

  git(cwd, 'config', 'status.showUntrackedFiles', 'no');
  const folder = await work(task, 'touch new; pwd');
  const branch = git(folder, 'branch', '--show-current');
  expect(await remove(task)).toBe(false);

  git(folder, 'checkout', '--detach');
  git(folder, 'add', '.');
  git(folder, 'commit', '-m', 'Work');
  expect(await remove(task)).toBe(false);

  git(folder, 'checkout', '-B', branch);
  expect(await remove(task)).toBe(true);
  expect(existsSync(folder)).toBe(false);
  expect(git(cwd, 'log', '-1', '--format=%s', branch)).toBe('Work');
});
