// To commit, git must create files in `.git`. Whoever can do that can also move any branch, or redirect the settings.
// So a run gets a copy of `.git` in its place, which borrows the objects. See bring-back.ts for the way out.
import { appendFileSync, cpSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Mount } from '../../../core/sandbox/sandbox.ts';
import { isReal, maybeLstat, maybeReadPlainFile } from '../files/paths.ts';
import type { Checkout } from './checkout.ts';

const FROM_COMMON_DIR = ['refs', 'packed-refs', 'shallow', 'hooks', 'info'];
const FROM_GIT_DIR = ['HEAD', 'index', 'config.worktree', 'info/sparse-checkout'];
const BORROWED = 'borrowed-objects';

/** The copy cannot read branches that are kept in git's newer format. */
export function canCopy({ commonDir }: Checkout): boolean {
  return !maybeLstat(join(commonDir, 'reftable'));
}

export function makeCopy({ top, gitDir, commonDir }: Checkout, copyPath: string): void {
  for (const folder of ['objects/info', 'refs/heads']) mkdirSync(join(copyPath, folder), { recursive: true });
  const copy = (from: string, name: string): void => {
    // The index's time tells git which files it must read again.
    const options = { recursive: true, verbatimSymlinks: true, preserveTimestamps: name === 'index' };
    const filter = (path: string): boolean => !/\.(sample|lock)$/.test(path);
    if (isReal(join(from, name))) cpSync(join(from, name), join(copyPath, name), { ...options, filter });
  };
  for (const name of FROM_COMMON_DIR) copy(commonDir, name);
  for (const name of FROM_GIT_DIR) copy(gitDir, name);
  writeFileSync(join(copyPath, 'objects/info/alternates'), `../${BORROWED}\n`);
  writeFileSync(join(copyPath, 'config'), maybeReadPlainFile(join(commonDir, 'config')) ?? '');
  // A linked worktree's copy is a repository by itself, so the main one's folder must not apply to it.
  const ownFolder = gitDir === commonDir ? '' : `[core]\n\tbare = false\n\tworktree = ${JSON.stringify(top)}\n`;
  appendFileSync(join(copyPath, 'config'), `\n${ownFolder}[gc]\n\tauto = 0\n`);
}

export function copyMounts({ top, gitDir, commonDir }: Checkout, copyPath: string): Mount[] {
  const modules = join(gitDir, 'modules');
  return [
    { access: 'read', path: join(top, '.git') },
    { access: 'write', path: gitDir, source: copyPath },
    { access: 'read', path: join(gitDir, BORROWED), source: join(commonDir, 'objects') },
    ...(isReal(modules) ? [{ access: 'read' as const, path: modules, source: modules }] : []),
  ];
}
