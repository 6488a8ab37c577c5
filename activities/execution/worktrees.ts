import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, rm, writeFile } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import pLimit, { type LimitFunction } from 'p-limit';
import pRetry from 'p-retry';
import { SetupFailure } from './failure.ts';
import type { Git } from './git.ts';
import type { WorktreeOwner } from './types.ts';

type WorkspaceIssue = WorktreeOwner['workspaceIssue'];

interface Worktree {
  repository: string;
  /** Where the configured folder lies below the top of the repository. */
  subfolder: string;
  path: string;
  branch: string;
  /** Exists only while the worktree is being made, so a folder beside it holds nobody's work. */
  unfinishedMarker: string;
}

const NEEDS_REPOSITORY = 'A git_worktree workspace needs adapterConfig.cwd to lie in a git repository.';

/** One worktree and branch for each repository and issue, whichever agent asks for it. */
export class Worktrees {
  private readonly turnsByRepository = new Map<string, LimitFunction>();

  constructor(private readonly workspacesPath: string) {}

  /** The folder to work in, made on first use. */
  async open(git: Git, issue: WorkspaceIssue, baseRef?: string): Promise<string> {
    const worktree = await this.locate(git, issue);
    await this.inTurn(worktree, git.abortSignal, async () => {
      const isMade = existsSync(worktree.path) && !existsSync(worktree.unfinishedMarker);
      await (isMade ? assertAttached(git, worktree) : make(git, worktree, baseRef));
    });
    const folder = resolve(worktree.path, worktree.subfolder);
    await mkdir(folder, { recursive: true });
    return folder;
  }

  async remove(git: Git, issue: WorkspaceIssue): Promise<boolean> {
    const worktree = await this.locate(git, issue);
    return this.inTurn(worktree, git.abortSignal, async () => {
      if (!existsSync(worktree.path) || (await holdsLooseWork(git.in(worktree.path)))) return false;
      return git.succeeds(['worktree', 'remove', worktree.path]);
    });
  }

  private async locate(git: Git, issue: WorkspaceIssue): Promise<Worktree> {
    const { repository, subfolder } = await git.locate(NEEDS_REPOSITORY);
    const repositoryKey = createHash('sha256').update(repository).digest('hex').slice(0, 12);
    // Two installations that use one repository can both have an ACM-12.
    const name = `${issue.identifier.replace(/[^\p{L}\p{N}-]/gu, '')}-${issue.id.slice(-8)}`;
    const path = resolve(this.workspacesPath, 'worktrees', repositoryKey, name);
    return { repository, subfolder, path, branch: `systole/${name}`, unfinishedMarker: `${path}.unfinished` };
  }

  /** Git takes no lock of its own while it adds or removes a worktree. */
  private inTurn<Result>({ repository }: Worktree, signal: AbortSignal, work: () => Promise<Result>): Promise<Result> {
    const turns = this.turnsByRepository.get(repository) ?? pLimit(1);
    this.turnsByRepository.set(repository, turns);
    return new Promise((settle, reject) => {
      // A run that is cancelled while it waits must not sit out another run's long checkout.
      const giveUp = (): void => reject(signal.reason);
      signal.addEventListener('abort', giveUp);
      turns(() => {
        signal.removeEventListener('abort', giveUp);
        signal.throwIfAborted();
        return work();
      }).then(settle, reject);
    });
  }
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
    // Makes git forget an earlier try, or a folder that someone deleted. It fails when there is nothing to forget.
    await git.succeeds(['worktree', 'remove', '--force', '--force', path]);
    await git.output(['worktree', 'add', path, branch], `Check that ${branch} is not checked out elsewhere.`);
  };
  // Another worker's git can trip this one up, by being half-way through a worktree of its own.
  await pRetry(add, { retries: 2, minTimeout: 50, shouldRetry: (error) => error instanceof SetupFailure });
  await rm(unfinishedMarker);
}

async function assertAttached(git: Git, { path, repository }: Worktree): Promise<void> {
  const cure = `${path} is no longer a worktree of ${repository}. Save what you need from it, and delete it.`;
  const found = await git.in(path).locate(cure);
  if (found.repository !== repository || found.subfolder !== '') {
    throw new SetupFailure('invalid_working_directory', cure);
  }
}

/** Uncommitted changes, or a detached HEAD, whose commits no branch would keep. */
async function holdsLooseWork(git: Git): Promise<boolean> {
  const changes = await git.output(['status', '--porcelain', '--untracked-files=normal'], 'The worktree was kept.');
  return changes !== '' || !(await git.succeeds(['symbolic-ref', '--quiet', 'HEAD']));
}
