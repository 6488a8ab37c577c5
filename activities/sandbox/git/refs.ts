// Reads branches from git's files. Git itself cannot be asked, because it would obey settings that the agent wrote.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { isReal, maybeLstat, maybeReadPlainFile } from '../files/paths.ts';

export interface Refs {
  /** The full name of the current branch, or `HEAD` if there is none. */
  current: string;
  /** The commit of each branch, of the stash, and of a detached HEAD. */
  tips: Record<string, string>;
}

export const BRANCHES = 'refs/heads/';
const STASH = 'refs/stash';
const COMMIT = /^([\da-f]{40}|[\da-f]{64})$/;

export function readRefs(gitDir: string): Refs {
  const read = (name: string): string => maybeReadPlainFile(join(gitDir, name))?.trim() ?? '';
  const packed = read('packed-refs')
    .split('\n')
    .map((line) => line.split(' '))
    .map(([commit = '', name = '']) => [name, commit] as const)
    .filter(([name]) => name.startsWith(BRANCHES) || name === STASH);
  const looseNames = isReal(join(gitDir, BRANCHES)) ? [...filesUnder(gitDir, BRANCHES), STASH] : [];
  const loose = [...looseNames, 'HEAD'].map((name) => [name, read(name)] as const);
  return {
    current: /^ref: (.+)$/.exec(read('HEAD'))?.[1] ?? 'HEAD',
    tips: Object.fromEntries([...packed, ...loose].filter(([, commit]) => COMMIT.test(commit))),
  };
}

function filesUnder(root: string, folder: string): string[] {
  if (!maybeLstat(join(root, folder))?.isDirectory()) return [];
  return readdirSync(join(root, folder), { withFileTypes: true }).flatMap((entry) =>
    entry.isDirectory() ? filesUnder(root, join(folder, entry.name)) : join(folder, entry.name),
  );
}
