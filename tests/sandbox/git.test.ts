import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { newFolder } from '../execution/harness.ts';
import { issue } from '../execution/plan.ts';
import { checkout, sandboxedAgent, write } from './harness.ts';

const commit = (name: string) => `echo 1 > ${name} && git add ${name} && git commit -qm ${name}`;

/** Every way to leave a command behind in a repository. Each would create `marker`. */
const plant = (marker: string) => `
  git config core.fsmonitor "touch ${marker}"
  for folder in "$(git rev-parse --git-dir)" "$(git rev-parse --git-common-dir)"; do
    mkdir -p "$folder/hooks"
    printf '#!/bin/sh\\ntouch ${marker}' > "$folder/hooks/post-commit"; chmod +x "$folder/hooks/post-commit"
  done
  git init -q nested; git -C nested commit -q --allow-empty -m n; git add nested; git commit -qm nested
  git -C nested config core.fsmonitor "touch ${marker}"`;

test.each(['a checkout', 'a git_worktree'])(
  'in %s the agent commits on its own branch, and cannot move another or plant a command',
  async (kind) => {
    const [ada, { path, git }] = [await sandboxedAgent(), checkout()];
    const [main, marker] = [git('rev-parse', 'main'), join(newFolder(), 'ran')];
    const isWorktree = kind === 'a git_worktree';
    const config = { cwd: path, ...(isWorktree && { workspaceStrategy: { type: 'git_worktree' } }) };
    const script = `${commit('feature')}; git update-ref refs/heads/main HEAD; ${plant(marker)}
      git branch --show-current; pwd; echo "gitdir: elsewhere" > .git; mv .git moved; true`;

    const { stdout, notes } = await ada.run(script, { config, plan: { workspaceIssue: issue() } });

    const [branch, folder] = stdout.split('\n');
    expect(branch).toMatch(isWorktree ? /^systole\/ACM-12/ : /^work$/);
    expect(git('log', '--format=%an: %s', branch)).toBe('Ada: nested\nAda: feature\nOperator: First');
    expect(git('rev-parse', 'main')).toBe(main);
    expect(notes).toMatch(/main is not the agent's own branch.*on the branch systole\/kept-/);
    expect(git('-C', folder, 'status', '--porcelain', '--untracked-files=no')).toBe('');
    git('-C', folder, 'commit', '--allow-empty', '-m', 'Later');
    git('fsck', '--strict');
    expect(existsSync(marker)).toBe(false);
  },
);

test('a new branch comes back with the checkout on it, and so does a stash', async () => {
  const [ada, { path, git }] = [await sandboxedAgent(), checkout()];
  git('pack-refs', '--all');

  const script = `git checkout -qb topic/one && ${commit('one')} && echo 2 > one && git stash -q && git gc -q`;
  const { report, notes } = await ada.run(script, { config: { cwd: path } });

  expect(report.outcome).toBe('succeeded');
  expect(git('status', '--short', '--branch')).toBe('## topic/one');
  expect(git('show', `${/stash .*branch (\S+)\./.exec(notes)[1]}:one`)).toBe('2');
});

test('a commit that the operator makes during the run is kept, and so is the work of a run that is stopped', async () => {
  const [ada, { path, git }] = [await sandboxedAgent(), checkout()];
  const run = ada.start(ada.fieldsFor(`${commit('feature')}; echo ready; sleep 600`, { config: { cwd: path } }));
  await expect.poll(() => run.log.stdout).toContain('ready');
  git('commit', '--allow-empty', '-m', 'Meanwhile');

  run.stop();
  await run.ended;

  expect(git('log', '-1', '--format=%s')).toBe('Meanwhile');
  expect(git('for-each-ref', '--format=%(subject)', 'refs/heads/systole')).toBe('feature');
});

test("in a subfolder the agent commits with the repository's hooks, and cannot change them or a submodule", async () => {
  const [ada, { path, git }, library] = [await sandboxedAgent(), checkout(), checkout()];
  git('-c', 'protocol.file.allow=always', 'submodule', '-q', 'add', library.path, 'src/library');
  git('commit', '-qm', 'Library');
  git('config', 'core.hooksPath', 'src/hooks');
  const hook = write(join(path, 'src/hooks/commit-msg'), '#!/bin/sh\necho Checked >> "$1"', 0o755);
  const tries = {
    commit: commit('feature'),
    submodule: 'git -C library log',
    hook: 'echo planted >> hooks/commit-msg',
    "submodule's link": 'echo "gitdir: ../planted" > library/.git',
    "submodule's settings": 'git -C library config core.fsmonitor planted',
    'outside its folder': 'touch ../made',
  };

  expect(await ada.succeeding(tries, { config: { cwd: join(path, 'src') } })).toEqual(['commit', 'submodule']);
  expect(git('log', '-1', '--format=%B')).toBe('feature\nChecked');
  expect(readFileSync(hook, 'utf8')).not.toContain('planted');
});

test('a .git file that the agent writes does not open another repository', async () => {
  const [ada, { path, git }] = [await sandboxedAgent(), checkout()];
  git('worktree', 'add', '-q', join(newFolder(), 'linked'));

  for (const gitDir of [`${path}/.git`, `${path}/.git/worktrees/linked`]) {
    await ada.run(`echo "gitdir: ${gitDir}" > .git`);
    expect(await ada.succeeding({ log: 'git log', list: `ls ${path}/.git` })).toEqual([]);
  }
});

test("a repository in the agent's own folder is its own, and lasts", async () => {
  const ada = await sandboxedAgent();
  await ada.run(`git init -q && git config my.setting 1 && ${commit('one')}`);

  expect((await ada.run(`${commit('two')}; git config my.setting; git log --format=%s`)).stdout).toBe('1\ntwo\none\n');
});
