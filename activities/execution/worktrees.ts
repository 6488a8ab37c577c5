import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, rm, writeFile } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import pRetry from 'p-retry';
import { folderNameOf, idEndingOf } from '../../core/changes/names.ts';
import type { RunPlan } from '../../core/runs/plan.ts';
import { foldersIn, listIssueFolders } from '../changes/folder-notes.ts';
import { withPathLock } from '../changes/path-lock.ts';
import { Git, gitSettingsEnv } from './git.ts';
import { SetupFailure } from './outcome.ts';
import type { Host, KeptWorktree } from './types.ts';

type WorkspaceIssue = NonNullable<RunPlan['workspaceIssue']>;

interface Worktree {
  repository: string;
  /** The configured folder, relative to the top of the repository. */
  subfolder: string;
  path: string;
  branch: string;
  /** This file exists only while the worktree is being created. If it exists, the folder holds no work. */
  unfinishedMarker: string;
}

const REMOVAL_MS = 120_000;
const NO_PROGRAMS = gitSettingsEnv([
  ['core.fsmonitor', 'false'],
  ['core.hooksPath', '/dev/null'],
]);
const NEEDS_REPOSITORY = 'A git_worktree workspace needs adapterConfig.cwd to be in a git repository.';

/** One worktree and branch for each repository and issue, whichever agent asks for it. */
export class Worktrees {
  constructor(private readonly workspacesPath: string) {}

  async open(git: Git, issue: WorkspaceIssue, baseRef?: string): Promise<string> {
    const worktree = await this.locate(git, issue);
    // Git takes no lock of its own while it adds or removes a worktree.
    await withPathLock(worktree.repository, git.abortSignal, async () => {
      const isMade = existsSync(worktree.path) && !existsSync(worktree.unfinishedMarker);
      await (isMade ? assertAttached(git, worktree) : make(git, worktree, baseRef));
    });
    const folder = resolve(worktree.path, worktree.subfolder);
    await mkdir(folder, { recursive: true });
    return folder;
  }

  /** Reads the disk, so it also finds worktrees from before a restart, and those of deleted agents and issues. */
  async list(host: Host): Promise<KeptWorktree[]> {
    const root = resolve(this.workspacesPath, 'worktrees');
    const paths = (await Promise.all((await foldersIn(root)).map(foldersIn))).flat();
    const worktrees = paths.map(
      (path): KeptWorktree => ({
        path,
        issueIdEnding: idEndingOf(path),
        remove: (isWanted) =>
          this.remove(new Git(host, path, AbortSignal.timeout(REMOVAL_MS)).withEnv(NO_PROGRAMS), isWanted),
      }),
    );
    return [...worktrees, ...(await listIssueFolders(host))];
  }

  private async remove(git: Git, isWanted: () => Promise<boolean>): Promise<boolean> {
    const { repository, subfolder } = await git.locate('It is no longer a worktree, so it was kept.');
    // An agent can point its worktree at a repository of its own, whose settings git would obey.
    if (keyOf(repository) !== basename(dirname(git.cwd))) return false;
    return withPathLock(repository, git.abortSignal, async () => {
      // Checked under the lock, so a run that is claimed after the check creates the worktree again.
      if (subfolder !== '' || (await hasUnsavedWork(git)) || (await isWanted())) return false;
      // Without --force, git refuses any worktree that has a submodule.
      await git.in(repository).output(['worktree', 'remove', '--force', git.cwd], 'The worktree was kept.');
      return true;
    });
  }

  private async locate(git: Git, issue: WorkspaceIssue): Promise<Worktree> {
    const { repository, subfolder } = await git.locate(NEEDS_REPOSITORY);
    const folder = resolve(this.workspacesPath, 'worktrees', keyOf(repository));
    // The id finds the worktree of a deleted issue too, for the issues that shared it.
    const path =
      (await foldersIn(folder)).find((path) => path.endsWith(`-${idEndingOf(issue.id)}`)) ??
      join(folder, folderNameOf(issue));
    return { repository, subfolder, path, branch: `systole/${basename(path)}`, unfinishedMarker: `${path}.unfinished` };
  }
}

function keyOf(repository: string): string {
  return createHash('sha256').update(repository).digest('hex').slice(0, 12);
}

export function resolveBase(git: Git, baseRef?: string): Promise<string> {
  return git.output(
    ['rev-parse', '--verify', `${baseRef || 'HEAD'}^{commit}`],
    `${NEEDS_REPOSITORY} It needs a commit, and workspaceStrategy.baseRef must name one.`,
  );
}

async function make(git: Git, { path, branch, unfinishedMarker }: Worktree, baseRef?: string): Promise<void> {
  if (!(await git.succeeds(['show-ref', '--verify', '--quiet', `refs/heads/${branch}`]))) {
    await git.output(['branch', branch, await resolveBase(git, baseRef)], 'Check that the repository is writable.');
  }
  await mkdir(dirname(path), { recursive: true });
  await writeFile(unfinishedMarker, '');
  const add = async (): Promise<void> => {
    await rm(path, { recursive: true, force: true });
    // Clears git's record of an earlier attempt or a deleted folder. It fails harmlessly if there is none.
    await git.succeeds(['worktree', 'remove', '--force', '--force', path]);
    await git.output(['worktree', 'add', path, branch], `Check that ${branch} is not checked out elsewhere.`);
  };
  // This can fail while another worker's git is in the middle of adding a worktree.
  await pRetry(add, { retries: 2, minTimeout: 50, shouldRetry: (error) => error instanceof SetupFailure });
  await fillSubmodules(git, path);
  await rm(unfinishedMarker);
}

/** A path on this machine is cloned only if the operator's own checkout names the same submodules. */
async function fillSubmodules(git: Git, path: string): Promise<void> {
  if (!existsSync(join(path, '.gitmodules'))) return;
  const listed = (git: Git): Promise<string | undefined> => git.maybeOutput(['rev-parse', 'HEAD:.gitmodules']);
  const paths = (await listed(git)) === (await listed(git.in(path))) ? ['-c', 'protocol.file.allow=always'] : [];
  const hint = "Check that the server's user can clone the repository's submodules.";
  await git
    .in(path)
    .withEnv({ GIT_TERMINAL_PROMPT: '0' })
    .output([...paths, 'submodule', 'update', '--init', '--recursive', '--checkout'], hint);
}

async function assertAttached(git: Git, { path, repository }: Worktree): Promise<void> {
  const hint = `${path} is no longer a worktree of ${repository}. Save what you need from it, and delete it.`;
  const found = await git.in(path).locate(hint);
  if (found.repository !== repository || found.subfolder !== '') {
    throw new SetupFailure('invalid_working_directory', hint);
  }
}

/** Uncommitted changes, a detached HEAD, or commits in a submodule, whose repository goes with the worktree. */
async function hasUnsavedWork(git: Git): Promise<boolean> {
  const hint = 'The worktree was kept.';
  const changes = await git.output(
    ['status', '--porcelain', '--untracked-files=normal', '--ignore-submodules=none'],
    hint,
  );
  if (changes !== '' || !(await git.succeeds(['symbolic-ref', '--quiet', 'HEAD']))) return true;
  const unpushed = [
    'submodule',
    '--quiet',
    'foreach',
    '--recursive',
    'git rev-list -1 HEAD --branches --not --remotes --tags',
  ];
  return existsSync(join(git.cwd, '.gitmodules')) && (await git.output(unpushed, hint)) !== '';
}
