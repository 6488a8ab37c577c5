import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, readdir, rm, writeFile } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import pLimit, { type LimitFunction } from 'p-limit';
import pRetry from 'p-retry';
import type { RunPlan } from '../../core/runs/plan.ts';
import { SetupFailure } from './failure.ts';
import { Git } from './git.ts';
import type { Host } from './types.ts';

type WorkspaceIssue = NonNullable<RunPlan['workspaceIssue']>;

interface Worktree {
  repository: string;
  /** Where the configured folder lies below the top of the repository. */
  subfolder: string;
  path: string;
  branch: string;
  /** Exists only while the worktree is being made, so a folder beside it holds nobody's work. */
  unfinishedMarker: string;
}

/** A worktree that lies on this machine. */
export interface KeptWorktree {
  path: string;
  /** How the id of the issue that it was made for ends. */
  issueIdEnding: string;
  /** Whether it went. It stays if it holds loose work, or if `isWanted` says so at the last moment. */
  remove(isWanted: () => Promise<boolean>): Promise<boolean>;
}

const ID_ENDING_LENGTH = 8;
const REMOVAL_MS = 120_000;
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

  /** The folders are the record, so neither a restart nor a deleted agent or issue leaves one forgotten. */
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
    return this.inTurn({ repository }, git.abortSignal, async () => {
      // Asked in turn: a run that is claimed after the answer opens its worktree after this, and so makes it again.
      if (subfolder !== '' || (await holdsLooseWork(git)) || (await isWanted())) return false;
      await git.in(repository).output(['worktree', 'remove', git.cwd], 'The worktree was kept.');
      return true;
    });
  }

  private async locate(git: Git, issue: WorkspaceIssue): Promise<Worktree> {
    const { repository, subfolder } = await git.locate(NEEDS_REPOSITORY);
    const repositoryKey = createHash('sha256').update(repository).digest('hex').slice(0, 12);
    const folder = resolve(this.workspacesPath, 'worktrees', repositoryKey);
    // Two installations that use one repository can both have an ACM-12. The ending also finds the worktree of an
    // issue that has been deleted, for those that shared it.
    const ending = `-${issue.id.slice(-ID_ENDING_LENGTH)}`;
    const name =
      (await foldersIn(folder)).find((name) => name.endsWith(ending)) ??
      issue.identifier.replace(/[^\p{L}\p{N}-]/gu, '') + ending;
    const path = join(folder, name);
    return { repository, subfolder, path, branch: `systole/${name}`, unfinishedMarker: `${path}.unfinished` };
  }

  /** Git takes no lock of its own while it adds or removes a worktree. */
  private inTurn<Result>(
    { repository }: Pick<Worktree, 'repository'>,
    signal: AbortSignal,
    work: () => Promise<Result>,
  ): Promise<Result> {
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
