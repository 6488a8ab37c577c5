import { basename, dirname, join, resolve } from 'node:path';
import type { Mount } from '../../../core/sandbox/sandbox.ts';
import { isReal, maybeLstat, maybeReadPlainFile, realPathOf } from '../files/paths.ts';
import type { Territory } from '../files/territory.ts';

/** A git working tree, as real paths. */
export interface Checkout {
  top: string;
  /** Has HEAD and the index. */
  gitDir: string;
  /** Has the objects, the branches and the settings. It is `gitDir`, except in a linked worktree. */
  commonDir: string;
}

/** The checkout around `folder`. A repository that lies whole in Systole's home is the agent's own, and is not one. */
export function maybeFindCheckout(folder: string, territory: Territory): Checkout | undefined {
  if (territory.isTooWide(folder)) return undefined;
  if (!maybeLstat(join(folder, '.git'))) return maybeFindCheckout(dirname(folder), territory);
  const checkout = maybeCheckoutAt(folder);
  return checkout?.gitDir === join(folder, '.git') && territory.isSystoles(folder) ? undefined : checkout;
}

/** An agent can write a `.git` file that names any repository, so the repository must name this folder in turn. */
function maybeCheckoutAt(top: string): Checkout | undefined {
  const dotGit = join(top, '.git');
  const named = /^gitdir: (.+)/.exec(maybeReadPlainFile(dotGit) ?? '')?.[1];
  const gitDir = named === undefined ? dotGit : realPathOf(resolve(top, named));
  const names = (file: string, pattern: RegExp, path: string): boolean => {
    const value = pattern.exec(maybeReadPlainFile(join(gitDir, file)) ?? '')?.[1];
    return value !== undefined && realPathOf(resolve(gitDir, value)) === path;
  };
  const isLinked = basename(dirname(gitDir)) === 'worktrees' && names('gitdir', /(.+)/, dotGit);
  const isSubmodule = names('config', /^\s*worktree = (.+)/m, top);
  if (named !== undefined && !isLinked && !isSubmodule) return undefined;
  const commonDir = isLinked ? resolve(gitDir, '../..') : gitDir;
  return isReal(join(commonDir, 'objects')) && isReal(join(gitDir, 'HEAD')) ? { top, gitDir, commonDir } : undefined;
}

export function readOnlyMounts({ top, commonDir }: Checkout): Mount[] {
  return [join(top, '.git'), commonDir].map((path) => ({ path, access: 'read' }));
}

/** What a commit in `folder` writes to, if Systole made that folder. A person's own checkout gets nothing. */
export function commitPathsOf(folder: string, territory: Territory): string[] {
  if (!territory.isSystoles(folder) || territory.isTooWide(folder)) return [];
  const checkout = maybeCheckoutAt(folder);
  return checkout ? foldersForCommit(checkout).filter(isReal) : commitPathsOf(dirname(folder), territory);
}

/** The fewest folders that a commit writes to. They also let a program move the branches beside its own. */
export function foldersForCommit({ gitDir, commonDir }: Checkout): string[] {
  if (gitDir === commonDir) return [gitDir];
  const branch = /^ref: (refs\/heads\/.+)/.exec(maybeReadPlainFile(join(gitDir, 'HEAD')) ?? '')?.[1];
  const ofBranch = branch && !branch.includes('..') ? [dirname(branch), join('logs', dirname(branch))] : [];
  return [gitDir, ...['objects', ...ofBranch].map((path) => join(commonDir, path))];
}
