import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, readdir, rm, writeFile } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import pLimit, { type LimitFunction } from 'p-limit';
import pRetry from 'p-retry';
import type { RunPlan } from '../../core/runs/plan.ts';
import { Git } from './git.ts';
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

const ID_ENDING_LENGTH = 8;
const REMOVAL_MS = 120_000;
const NEEDS_REPOSITORY = 'A git_worktree workspace needs adapterConfig.cwd to be in a git repository.';

/** One worktree and branch for each repository and issue, whichever agent asks for it. */
export class Worktrees {
  private readonly locksByRepository = new Map<string, LimitFunction>();

  constructor(private readonly workspacesPath: string) {}

  async open(git: Git, issue: WorkspaceIssue, baseRef?: string): Promise<string> {
    const worktree = await this.locate(git, issue);
    await this.withLock(worktree, git.abortSignal, async () => {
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
    const paths: string[] = [];
    for (const repositoryKey of await foldersIn(root))
      for (const name of await foldersIn(join(root, repositoryKey))) paths.push(join(root, repositoryKey, name));
    return paths.map((path) => ({
      path,
      issueIdEnding: path.slice(-ID_ENDING_LENGTH),
      remove: (isWanted) => this.remove(new Git(host, path, AbortSignal.timeout(REMOVAL_MS)), isWanted),
    }));
  }

  private async remove(git: Git, isWanted: () => Promise<boolean>): Promise<boolean> {
    const { repository, subfolder } = await git.locate('It is no longer a worktree, so it was kept.');
    return this.withLock({ repository }, git.abortSignal, async () => {
      // Checked under the lock, so a run that is claimed after the check creates the worktree again.
      if (subfolder !== '' || (await hasUnsavedWork(git)) || (await isWanted())) return false;
      await git.in(repository).output(['worktree', 'remove', git.cwd], 'The worktree was kept.');
      return true;
    });
  }

  private async locate(git: Git, issue: WorkspaceIssue): Promise<Worktree> {
    const { repository, subfolder } = await git.locate(NEEDS_REPOSITORY);
    const repositoryKey = createHash('sha256').update(repository).digest('hex').slice(0, 12);
    const folder = resolve(this.workspacesPath, 'worktrees', repositoryKey);
    // The id is in the name because two installations can both have an ACM-12 in one repository. It also finds the
    // worktree of a deleted issue, for the issues that shared it.
    const ending = `-${issue.id.slice(-ID_ENDING_LENGTH)}`;
    const name =
      (await foldersIn(folder)).find((name) => name.endsWith(ending)) ??
      issue.identifier.replace(/[^\p{L}\p{N}-]/gu, '') + ending;
    const path = join(folder, name);
    return { repository, subfolder, path, branch: `systole/${name}`, unfinishedMarker: `${path}.unfinished` };
  }

  /** Git takes no lock of its own while it adds or removes a worktree. */
  private withLock<Result>(
    { repository }: Pick<Worktree, 'repository'>,
    signal: AbortSignal,
    work: () => Promise<Result>,
  ): Promise<Result> {
    const lock = this.locksByRepository.get(repository) ?? pLimit(1);
    this.locksByRepository.set(repository, lock);
    return new Promise((settle, reject) => {
      // A run that is cancelled while it waits must not wait for another run's long checkout.
      const giveUp = (): void => reject(signal.reason);
      signal.addEventListener('abort', giveUp);
      lock(() => {
        signal.removeEventListener('abort', giveUp);
        signal.throwIfAborted();
        return work();
      }).then(settle, reject);
    });
  }
}

async function foldersIn(path: string): Promise<string[]> {
  const entries = existsSync(path) ? await readdir(path, { withFileTypes: true }) : [];
  return entries.filter((entry) => entry.isDirectory()).map(({ name }) => name);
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
  await rm(unfinishedMarker);
}

async function assertAttached(git: Git, { path, repository }: Worktree): Promise<void> {
  const hint = `${path} is no longer a worktree of ${repository}. Save what you need from it, and delete it.`;
  const found = await git.in(path).locate(hint);
  if (found.repository !== repository || found.subfolder !== '') {
    throw new SetupFailure('invalid_working_directory', hint);
  }
}

/** Uncommitted changes, or a detached HEAD, whose commits no branch would keep. */
async function hasUnsavedWork(git: Git): Promise<boolean> {
  const changes = await git.output(['status', '--porcelain', '--untracked-files=normal'], 'The worktree was kept.');
  return changes !== '' || !(await git.succeeds(['symbolic-ref', '--quiet', 'HEAD']));
}
