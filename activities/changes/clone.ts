// Systole's own bare clone of a repository. It is the only place from which git reaches the network.

import { createHash } from 'node:crypto';
import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { isLocalUrl } from '../../core/changes/names.ts';
import type { RepositoryAccess } from '../../core/contracts/repositories.ts';
import { Masker } from '../../core/masking.ts';
import { MINUTE_MS } from '../../core/time.ts';
import { inheritedEnv } from '../execution/environment.ts';
import { Git, gitSettingsEnv } from '../execution/git.ts';
import { SetupFailure } from '../execution/outcome.ts';
import type { Host } from '../execution/types.ts';
import { removeStaleLocks } from './files.ts';
import { withPathLock } from './path-lock.ts';

const TRANSFER_MS = 30 * MINUTE_MS;
const GIT_ERROR_LENGTH = 1200;
const OPERATORS_ENV = ['SSH_AUTH_SOCK', 'GIT_SSH', 'GIT_SSH_COMMAND'];
const TOKEN_HELPER = '!f() { echo username=x-access-token; printf "password=%s\\n" "$SYSTOLE_GIT_TOKEN"; }; f';
/** With this setting, git updates a checked-out branch and its files, and refuses if the checkout is not clean. */
const UPDATING_RECEIVER = '--receive-pack=git -c receive.denyCurrentBranch=updateInstead receive-pack';
const OUTAGE =
  /could not resolve|(failed to|couldn't) connect|connection (refused|reset|closed|timed out)|early EOF|too slow|error: (429|5\d\d)/i;

/** The repository could not be reached, or refused. */
export class RemoteFailure extends SetupFailure {
  constructor(
    message: string,
    readonly isOutage: boolean,
  ) {
    super('invalid_working_directory', message);
  }
}

export interface Remote {
  baseBranch: string;
  baseSha: string;
  /** Undefined until the change's branch has been pushed. */
  branchSha?: string;
}

const readyPaths = new Set<string>();

export function projectPath({ workspacesPath }: Host, projectId: string): string {
  return join(workspacesPath, 'projects', projectId);
}

/** Holds a project's clone and those of its submodules. Every folder of the project borrows objects from there. */
export function clonesPathOf(host: Host, projectId: string): string {
  return join(projectPath(host, projectId), 'clones');
}

export class Clone {
  readonly git: Git;
  readonly clonesPath: string;

  private constructor(
    private readonly host: Host,
    private readonly repository: RepositoryAccess,
    readonly url: string,
    name: string,
    signal: AbortSignal,
  ) {
    this.clonesPath = clonesPathOf(host, repository.projectId);
    const path = join(this.clonesPath, `${name}.git`);
    const env = { ...inheritedEnv(host.serverEnv, OPERATORS_ENV), ...settingsFor(repository), GIT_DIR: path };
    this.git = new Git(host, path, signal, { env });
  }

  static open(host: Host, repository: RepositoryAccess, signal: AbortSignal): Promise<Clone> {
    return new Clone(host, repository, repository.url, 'project', signal).prepare();
  }

  /** The same clone, for a command that must not be stopped half-way. */
  unstoppable(): Clone {
    return new Clone(this.host, this.repository, this.url, 'project', new AbortController().signal);
  }

  openSubmodule(url: string): Promise<Clone> {
    const name = createHash('sha256').update(url).digest('hex').slice(0, 12);
    return new Clone(this.host, this.repository, url, name, this.git.abortSignal).prepare();
  }

  private prepare(): Promise<Clone> {
    const { cwd } = this.git;
    return this.locked(async () => {
      const isNew = (await mkdir(cwd, { recursive: true })) !== undefined;
      if (!isNew && readyPaths.has(cwd)) return this;
      await removeStaleLocks(cwd);
      await this.git.output(['init', '--quiet', '--bare', '--template=']);
      readyPaths.add(cwd);
      return this;
    });
  }

  private locked<Result>(work: () => Promise<Result>): Promise<Result> {
    return withPathLock(this.git.cwd, this.git.abortSignal, work);
  }

  /** Fetches the newest base, and the branch if it has been pushed. */
  fetch(branch: string): Promise<Remote> {
    return this.locked(async () => {
      const named = this.repository.baseBranch;
      const baseRef = named ? `refs/heads/${named}` : 'HEAD';
      const listing = await this.reach(['ls-remote', '--symref'], [baseRef, `refs/heads/${branch}`], MINUTE_MS);
      const rows = listing.split('\n').map((line) => line.split('\t'));
      const has = (ref: string): boolean => rows.some(([value, name]) => name === ref && !value?.startsWith('ref:'));
      const baseBranch = named ?? /^ref: refs\/heads\/(.+)\tHEAD$/m.exec(listing)?.[1];
      if (!baseBranch || !has(baseRef)) {
        const missing = named ? `branch "${named}"` : 'default branch with a commit';
        throw new RemoteFailure(`${this.url} has no ${missing}. Create it, or correct repository.baseBranch.`, false);
      }
      const names = has(`refs/heads/${branch}`) ? [baseBranch, branch] : [baseBranch];
      await this.download(names.map((name) => `+refs/heads/${name}:refs/remotes/origin/${name}`));
      const shas = await this.git.output(['rev-parse', ...names.map((name) => `refs/remotes/origin/${name}`)]);
      const [baseSha = '', branchSha] = shas.split('\n');
      return { baseBranch, baseSha, branchSha };
    });
  }

  /** For a submodule. Its commit may be on no branch. */
  fetchCommit(sha: string): Promise<void> {
    return this.locked(async () => {
      if (!(await this.has(sha)))
        await this.download(['+refs/heads/*:refs/remotes/origin/*', '+refs/tags/*:refs/tags/*']);
      if (!(await this.has(sha))) await this.download([`${sha}:refs/commits/${sha}`]);
    });
  }

  /** True if the clone has the commit and all that it refers to. */
  has(sha: string): Promise<boolean> {
    return this.git.succeeds(['rev-list', '--quiet', '--objects', sha, '--not', '--all']);
  }

  /** A bundle is data alone, so nothing of the folder that made it is run or read. */
  importBundle(path: string): Promise<string> {
    return this.locked(() =>
      this.git.output(['-c', 'fetch.fsckObjects=true', 'fetch', '--quiet', '--no-tags', path, '+HEAD:refs/imported']),
    );
  }

  /** Replaces the branch only if it is still at `expectedSha`, because an author may rewrite its own commits. */
  async pushBranch(branch: string, sha: string, expectedSha = ''): Promise<void> {
    const ref = `refs/heads/${branch}`;
    await this.reach(['push', '--quiet', `--force-with-lease=${ref}:${expectedSha}`], [`${sha}:${ref}`], TRANSFER_MS);
  }

  /** Never by force. */
  async pushBase(baseBranch: string, sha: string): Promise<void> {
    const options = isLocalUrl(this.url) ? [UPDATING_RECEIVER] : [];
    await this.reach(['push', '--quiet', ...options], [`${sha}:refs/heads/${baseBranch}`], TRANSFER_MS);
  }

  private async download(refspecs: string[]): Promise<void> {
    await this.reach(['fetch', '--quiet', '--no-tags', '--no-recurse-submodules'], refspecs, TRANSFER_MS);
  }

  private async reach(command: string[], refs: string[], limitMs: number): Promise<string> {
    const { isSuccess, stdout, stderr } = await this.git.run([...command, '--', this.url, ...refs], { limitMs });
    if (isSuccess) return stdout;
    const cause = new Masker([this.repository.token ?? '']).text(stderr.trim(), GIT_ERROR_LENGTH);
    const isPush = command[0] === 'push';
    const failure = isPush ? `The push to ${this.url} failed.` : `${this.url} could not be read.`;
    throw new RemoteFailure(`${failure} ${hintFor(cause, isPush)} Git says: ${cause}`, OUTAGE.test(cause));
  }
}

function hintFor(cause: string, isPush: boolean): string {
  if (/working directory has|could not update working tree|checked out branch/i.test(cause))
    return 'That checkout has the base checked out, with files that are not committed. Commit or stash them.';
  if (/authentication failed|could not read (username|password)|permission denied|error: 40[13]/i.test(cause))
    return 'Check repository.token, and that it may write to the repository.';
  return isPush ? "Check the repository's rules and hooks." : 'Check repository.url and repository.token.';
}

function settingsFor({ url, token }: RepositoryAccess): Record<string, string> {
  const origin = token && /^https?:/.test(url) ? new URL(url).origin : undefined;
  // The empty value turns the operator's own helpers off, since one of them could store the token in a file.
  const helpers = origin ? ['', TOKEN_HELPER] : [];
  const settings = gitSettingsEnv([
    ['core.hooksPath', '/dev/null'],
    // Folders borrow this clone's objects, also those that no branch has any more.
    ['gc.pruneExpire', 'never'],
    ['gc.autoDetach', 'false'],
    ['maintenance.autoDetach', 'false'],
    ['http.lowSpeedLimit', '1'],
    ['http.lowSpeedTime', '120'],
    ...helpers.map((helper): [string, string] => [`credential.${origin}.helper`, helper]),
  ]);
  return { ...settings, GIT_TERMINAL_PROMPT: '0', ...(origin && { SYSTOLE_GIT_TOKEN: token ?? '' }) };
}
