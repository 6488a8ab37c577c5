// Git and the CLIs run commands that files in a project folder name. A sandboxed agent must not write those files, or
// the operator would run its code later, outside the sandbox.
import { readdirSync, readlinkSync, renameSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { Mount } from '../../core/sandbox/sandbox.ts';
import { isReal, isWithin, maybeLstat, maybeReadPlainFile, realPathOf } from './files/paths.ts';
import type { Checkout } from './git/checkout.ts';

const SETTINGS = ['.claude', '.codex', '.mcp.json', '.husky'];

/** For each path, where its symbolic link pointed before the run. Empty if nothing was there. */
export type Watched = Record<string, string>;

/** What exists is made read-only. A missing path or a link cannot be, so it is checked after the run. */
export interface Guards {
  mounts: Mount[];
  watched: Watched;
}

export function guardsFor(folder: string, checkout: Checkout | undefined): Guards {
  const isInSubfolder = checkout !== undefined && checkout.top !== folder;
  const paths = [
    ...[...SETTINGS, ...(isInSubfolder ? ['.git'] : [])].map((name) => join(folder, name)),
    ...(checkout ? pathsThatGitRuns(checkout) : []),
  ].filter((path) => path !== folder && isWithin(path, folder));
  const targets = paths.map(realPathOf).filter((path) => path !== folder && isWithin(path, folder) && isReal(path));
  return {
    mounts: targets.map((path) => ({ path, access: 'read' })),
    watched: Object.fromEntries(paths.filter((path) => !isReal(path)).map((path) => [path, linkAt(path)])),
  };
}

/** Renames what the agent put at a watched path, and returns a sentence about each. */
export function setAsidePlanted(watched: Watched): string[] {
  return Object.entries(watched).flatMap(([path, linkBefore]) => {
    const stats = isReal(resolve(path, '..')) ? maybeLstat(path) : undefined;
    if (!stats || (linkBefore && linkAt(path) === linkBefore)) return [];
    const asidePath = `${path}.untrusted-${Date.now()}`;
    renameSync(path, asidePath);
    return [`The agent made ${path}, from which git or a CLI would run commands. It was renamed to ${asidePath}.`];
  });
}

/** The hooks and settings that the repository takes from its own working files. */
function pathsThatGitRuns({ top, commonDir }: Checkout): string[] {
  const config = maybeReadPlainFile(join(commonDir, 'config')) ?? '';
  const valuesOf = (key: string): string[] =>
    [...config.matchAll(new RegExp(`^\\s*${key}\\s*=\\s*"?([^"\\n]*?)"?\\s*$`, 'gim'))].map(([, value = '']) => value);
  const hooksPath = join(commonDir, 'hooks');
  const hooks = maybeLstat(realPathOf(hooksPath))?.isDirectory() ? readdirSync(hooksPath) : [];
  return [
    ...valuesOf('hooksPath').map((path) => resolve(top, path)),
    ...valuesOf('path').map((path) => resolve(commonDir, path)),
    ...['', ...hooks.filter((name) => !name.endsWith('.sample'))].map((name) => realPathOf(join(hooksPath, name))),
  ].filter((path) => !isWithin(path, commonDir));
}

function linkAt(path: string): string {
  return maybeLstat(path)?.isSymbolicLink() ? readlinkSync(path) : '';
}
