// A folder with a git repository of its own, which borrows its objects from Systole's clone. It has no remote, so an
// agent can commit there and cannot push.
//
// Nothing in it is trusted. Its git settings are written again before Systole's commands, hooks are off, and each
// command runs in the agent's sandbox if the agent has one.

import { rm } from 'node:fs/promises';
import { join, relative } from 'node:path';
import { gitIdentityEnv, gitIdentityOf } from '../../core/git-identity.ts';
import type { SandboxSettings } from '../../core/sandbox/settings.ts';
import { inheritedEnv } from '../execution/environment.ts';
import { Git, gitSettingsEnv } from '../execution/git.ts';
import type { Host } from '../execution/types.ts';
import { type Confined, confine } from '../sandbox/confine.ts';
import type { Clone } from './clone.ts';
import { ensureFolder, isFolderWithin, removeStaleLocks, replaceFile } from './files.ts';

export interface FolderUser {
  id: string;
  name: string;
  sandbox: SandboxSettings | undefined;
}

const UNTRUSTING = {
  GIT_CONFIG_GLOBAL: '/dev/null',
  GIT_CONFIG_NOSYSTEM: '1',
  GIT_LITERAL_PATHSPECS: '1',
  GIT_NO_REPLACE_OBJECTS: '1',
  ...gitSettingsEnv([
    ['core.hooksPath', '/dev/null'],
    // To see whether a submodule is dirty, git would run there with that submodule's settings.
    ['diff.ignoreSubmodules', 'dirty'],
    ['maintenance.auto', 'false'],
    ['checkout.workers', '0'],
  ]),
};

export class WorkingCopy {
  readonly git: Git;

  private constructor(
    readonly host: Host,
    readonly clone: Clone,
    readonly path: string,
    readonly user: FolderUser,
    /** For the project's commands: the user's sandbox, and an environment with no key in it. */
    readonly confined: Confined,
  ) {
    const env = { ...confined.env, ...UNTRUSTING, GIT_DIR: join(path, '.git'), GIT_WORK_TREE: path };
    this.git = new Git(host, path, clone.git.abortSignal, { ...confined, env });
  }

  /** `path` must exist. */
  static at(host: Host, clone: Clone, path: string, user: FolderUser): WorkingCopy {
    const env = { ...inheritedEnv(host.serverEnv), CI: 'true', ...gitIdentityEnv(user) };
    const request = { settings: user.sandbox, agent: user, cwd: path, env, readPaths: [clone.clonesPath] };
    return new WorkingCopy(host, clone, path, user, confine(host, request));
  }

  submodule(clone: Clone, path: string): WorkingCopy {
    return new WorkingCopy(this.host, clone, join(this.path, path), this.user, this.confined);
  }

  /** Makes `.git` safe to use, and creates it if it is missing. Returns false if it has no commit checked out. */
  async secure(): Promise<boolean> {
    const gitPath = join(this.path, '.git');
    const isNew = !(await isFolderWithin(this.path, '.git/refs'));
    await ensureFolder(this.path, '.git/refs');
    await removeStaleLocks(gitPath);
    await rm(join(gitPath, 'commondir'), { recursive: true, force: true });
    await replaceFile(gitPath, 'config', configFor(this.user));
    // The path is relative, so that a home can be moved or restored elsewhere.
    const objects = relative(join(gitPath, 'objects'), join(this.clone.git.cwd, 'objects'));
    await replaceFile(gitPath, 'objects/info/alternates', `${objects}\n`);
    if (isNew) await replaceFile(gitPath, 'HEAD', 'ref: refs/heads/unborn\n');
    return !isNew && (await this.git.succeeds(['rev-parse', '--verify', '--quiet', 'HEAD^{commit}']));
  }

  async checkOut(sha: string, branch?: string): Promise<void> {
    await this.git.output(['checkout', '--quiet', ...(branch ? ['-B', branch] : ['--detach']), sha]);
  }

  /** Lets an agent name a branch of the repository as `origin/<name>`. */
  async track(baseBranch: string, shas: Record<string, string | undefined>): Promise<void> {
    const updates = Object.entries(shas).flatMap(([name, sha]) =>
      sha ? `update refs/remotes/origin/${name} ${sha}\n` : [],
    );
    await this.git.output(['update-ref', '--stdin'], '', updates.join(''));
    await replaceFile(this.path, '.git/refs/remotes/origin/HEAD', `ref: refs/remotes/origin/${baseBranch}\n`);
  }

  head(): Promise<string> {
    return this.git.output(['rev-parse', '--verify', 'HEAD^{commit}']);
  }

  /** Each path that differs from the last commit, with git's two letters for how. A new folder's files are listed singly. */
  async status(untracked: 'all' | 'normal' = 'all'): Promise<{ code: string; path: string }[]> {
    const args = [
      'status',
      '--porcelain',
      '-z',
      '--no-renames',
      '--ignore-submodules=dirty',
      `--untracked-files=${untracked}`,
    ];
    const entries = (await this.git.output(args)).split('\0').filter(Boolean);
    return entries.map((entry) => ({ code: entry.slice(0, 2), path: entry.slice(3) }));
  }

  /** Returns the files that conflict. The folder is then as it was before. It must be clean. */
  async merge(sha: string, options: string[]): Promise<string[]> {
    const args = [...(await this.stayOutOfSubmodules()), 'merge', '--quiet', '--no-edit', ...options, sha];
    const { isSuccess, stderr, stdout } = await this.git.withEnv({ SYSTOLE_IGNORE: 'dirty' }).run(args);
    if (isSuccess) return [];
    const conflicts = (await this.status()).filter(({ code }) => isUnmerged(code)).map(({ path }) => path);
    await this.git.output(['reset', '--quiet', '--merge']);
    return conflicts.length > 0 ? conflicts : [(stderr || stdout).trim()];
  }

  /** An `ignore` in `.gitmodules` outranks `diff.ignoreSubmodules`. Git reads the first of these three that exists. */
  private async stayOutOfSubmodules(): Promise<string[]> {
    const sources = ['--file=.gitmodules', '--blob=:.gitmodules', '--blob=HEAD:.gitmodules'];
    const query = ['--no-includes', '-z', '--name-only', '--get-regexp', '^submodule\\..*\\.ignore$'];
    const listings = await Promise.all(sources.map((source) => this.git.maybeOutput(['config', source, ...query])));
    return listings
      .flatMap((keys = '') => keys.split('\0').filter(Boolean))
      .map((key) => `--config-env=${key}=SYSTOLE_IGNORE`);
  }

  /** Copies the commits of `HEAD` into the clone, and returns that commit. `knownSha` is one that the clone has. */
  async save(knownSha: string): Promise<string> {
    const sha = await this.head();
    if (await this.clone.has(sha)) return sha;
    const bundle = join(this.path, '.git', 'systole.bundle');
    await rm(bundle, { recursive: true, force: true });
    await this.git.output(['bundle', 'create', '--quiet', bundle, 'HEAD', `^${knownSha}`]);
    await this.clone.importBundle(bundle);
    await rm(bundle);
    return sha;
  }
}

export function isUnmerged(code: string): boolean {
  return /U|AA|DD/.test(code);
}

function configFor(user: FolderUser): string {
  const { name, email } = gitIdentityOf(user);
  const quoted = `"${name.replace(/["\\]/g, '\\$&')}"`;
  return [
    '# Systole writes this file again before and after each run.',
    '[core]\nrepositoryformatversion = 0\nbare = false',
    ...(process.platform === 'darwin' ? ['ignorecase = true\nprecomposeunicode = true'] : []),
    `[user]\nname = ${quoted}\nemail = ${email}`,
    '[commit]\ngpgsign = false',
    '[submodule]\nactive = .\n',
  ].join('\n');
}
