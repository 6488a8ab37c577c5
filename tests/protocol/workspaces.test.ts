import { execFileSync } from 'node:child_process';
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { type Company, productTest } from '../support/product.ts';
import { until } from '../support/until.ts';

const test = productTest();

const AUTHOR = ['-c', 'user.name=Test', '-c', 'user.email=test@example.com', '-c', 'commit.gpgsign=false'];
const git = (cwd: string, ...args: string[]) =>
  execFileSync('git', [...AUTHOR, ...args], { cwd, encoding: 'utf8', stdio: 'pipe' }).trim();
const removalOf = (folder: string) => until(`${folder} to be removed`, () => !existsSync(folder));

function repository(company: Company) {
  const cwd = company.folder();
  git(cwd, 'init');
  git(cwd, 'commit', '--allow-empty', '-m', 'First');
  /** An issue of a new agent's, with its run under way. */
  async function begin(fields = {}) {
    const agent = await company.agent({ config: { cwd, workspaceStrategy: { type: 'git_worktree' } } });
    const issue = await agent.assign(fields);
    return { agent, issue, path: `/issues/${issue.id}` };
  }
  return { cwd, begin };
}

test("a child and an heir share an issue's worktree and take turns, even once that issue is deleted", async ({
  api,
  company,
}) => {
  const { begin } = repository(company);
  const parent = await begin();
  const first = await parent.agent.nextRun();
  const child = await begin({ parentId: parent.issue.id });
  await expect.poll(child.agent.runs).toMatchObject([{ status: 'queued', waitingOn: { reason: 'workspace' } }]);

  await first.finish();
  const second = await child.agent.nextRun();
  await api.delete(parent.path);
  const heir = await begin({ inheritExecutionWorkspaceFromIssueId: child.issue.identifier });
  await second.finish();

  expect([second.cwd, (await heir.agent.nextRun()).cwd]).toEqual([first.cwd, first.cwd]);
});

test('a worktree goes once it is closed, unshared, left and clean; its branch stays', async ({
  stack,
  api,
  company,
}) => {
  const { cwd, begin } = repository(company);
  async function closed() {
    const { agent, issue, path } = await begin();
    const run = await agent.nextRun();
    return { agent, issue, run, close: () => api.patch(path, { status: 'done' }) };
  }
  const [inUse, shared, dirty, first, second] = await Promise.all(Array.from({ length: 5 }, closed));
  const child = await company.issue({ parentId: shared.issue.id });
  const branch = git(dirty.run.cwd, 'branch', '--show-current');
  writeFileSync(join(dirty.run.cwd, 'notes'), 'Not committed');
  await Promise.all([shared, dirty, first, second].map(({ run }) => run.finish()));
  await Promise.all([inUse, shared, dirty].map(({ close }) => close()));

  // Two removals in a row show that a whole sweep has passed the others by.
  for (const { close, run } of [first, second]) await close().then(() => removalOf(run.cwd));
  expect([inUse, shared, dirty].map(({ run }) => existsSync(run.cwd))).toEqual([true, true, true]);

  await inUse.run.finish();
  await api.delete(shared.agent.path);
  await api.patch(`/issues/${child.id}`, { status: 'cancelled' });
  await Promise.all([removalOf(inUse.run.cwd), removalOf(shared.run.cwd)]);

  await stack.stop();
  git(dirty.run.cwd, 'add', '.');
  git(dirty.run.cwd, 'commit', '-m', 'Notes');
  await stack.start();
  await removalOf(dirty.run.cwd);
  expect(git(cwd, 'show', `${branch}:notes`)).toBe('Not committed');
});
