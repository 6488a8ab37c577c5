// What Systole knows of a folder. The notes lie beside it, where its agent cannot change them.

import { existsSync } from 'node:fs';
import { readdir, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { maybeParseJson } from '../../core/json.ts';
import type { Host, KeptWorktree } from '../execution/types.ts';
import { projectPath } from './clone.ts';
import { removeFolder } from './files.ts';
import { withPathLock } from './path-lock.ts';

/** They exist once the folder is complete, so a folder without them holds no work. */
export interface FolderNotes {
  /** The last commit of the folder that the clone has. */
  savedSha: string;
  /** The tip of the pushed branch that the folder has seen. Any other tip holds someone else's commits. */
  seenSha?: string;
  /** What the set-up command last succeeded for: the command and the base. */
  setUpFor?: string;
  /** True from a run's start until all of its work is on the pushed branch. */
  hasUnsavedWork: boolean;
}

/** `use` tells the other folders of an issue from its author's. */
export function folderPath(host: Host, projectId: string, branch: string, use?: string): string {
  return join(projectPath(host, projectId), basename(branch) + (use ? `.${use}` : ''));
}

export async function readNotes(folder: string): Promise<FolderNotes | undefined> {
  const path = `${folder}.json`;
  return existsSync(path) ? (maybeParseJson(await readFile(path, 'utf8')) as FolderNotes | undefined) : undefined;
}

export async function writeNotes(folder: string, notes: FolderNotes): Promise<void> {
  await writeFile(`${folder}.new`, JSON.stringify(notes), { flush: true });
  await rename(`${folder}.new`, `${folder}.json`);
}

export async function discardFolder(host: Host, folder: string): Promise<void> {
  await rm(`${folder}.json`, { force: true });
  await removeFolder(host, folder);
}

export async function foldersIn(path: string): Promise<string[]> {
  const entries = existsSync(path) ? await readdir(path, { withFileTypes: true }) : [];
  return entries.filter((entry) => entry.isDirectory()).map(({ name }) => join(path, name));
}

/** The folders of every project's issues on this machine. */
export async function listIssueFolders(host: Host): Promise<KeptWorktree[]> {
  const paths = await Promise.all((await foldersIn(projectPath(host, ''))).map(foldersIn));
  return paths.flat().flatMap((path) => {
    const issueIdEnding = /-([0-9a-f]{8})(-\d{1,4})?(\.\w+)?$/.exec(path)?.[1];
    const remove: KeptWorktree['remove'] = (isWanted) =>
      withPathLock(path, new AbortController().signal, async () => {
        if ((await readNotes(path))?.hasUnsavedWork || (await isWanted())) return false;
        await discardFolder(host, path);
        return true;
      });
    return issueIdEnding ? { path, issueIdEnding, remove } : [];
  });
}
