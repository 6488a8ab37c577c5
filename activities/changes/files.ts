// File operations in folders that an agent controls. None of them follows a link that the agent has made.

import { lstat, mkdir, readdir, rm, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { capture } from '../execution/capture.ts';
import { inheritedEnv } from '../execution/environment.ts';
import type { Host } from '../execution/types.ts';

/** True if every step from `root` down to `path` is a real folder. */
export async function isFolderWithin(root: string, path: string): Promise<boolean> {
  if (path === '.') return true;
  const isFolder = (await lstat(join(root, path)).catch(() => undefined))?.isDirectory() ?? false;
  return isFolder && !path.split('/').includes('..') && isFolderWithin(root, dirname(path));
}

/** `root` must be a real folder. Whatever stands at `path` or in its way is replaced. */
export async function replaceFile(root: string, path: string, text: string): Promise<void> {
  await ensureFolder(root, dirname(path));
  await rm(join(root, path), { recursive: true, force: true });
  await writeFile(join(root, path), text, { flag: 'wx' });
}

export async function ensureFolder(root: string, path: string): Promise<void> {
  if (await isFolderWithin(root, path)) return;
  await ensureFolder(root, dirname(path));
  await rm(join(root, path), { force: true });
  await mkdir(join(root, path));
}

/** A git that was killed leaves lock files, which would stop every later one. Call it only while no git runs there. */
export async function removeStaleLocks(gitPath: string, isInRefs = false): Promise<void> {
  for (const entry of await readdir(gitPath, { withFileTypes: true })) {
    const path = join(gitPath, entry.name);
    if (entry.isDirectory() && (isInRefs || entry.name === 'refs')) await removeStaleLocks(path, true);
    else if (entry.name.endsWith('.lock')) await rm(path, { recursive: true, force: true });
  }
}

/** Some tools, such as Go's, leave folders that their owner may not write. */
export async function removeFolder(host: Host, path: string): Promise<void> {
  const remove = (): Promise<void> => rm(path, { recursive: true, force: true });
  await remove().catch(async () => {
    const spec = { command: 'chmod', args: ['-R', 'u+rwX', path], cwd: '/', env: inheritedEnv(host.serverEnv) };
    await capture(host.processes, spec, new AbortController().signal);
    await remove();
  });
}
