// The folder in which an issue's branch is worked on.

import { existsSync } from 'node:fs';
import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import type { Host } from '../execution/types.ts';
import type { Clone, Remote } from './clone.ts';
import type { FolderNotes } from './folder-notes.ts';
import { discardFolder, readNotes, writeNotes } from './folder-notes.ts';
import { fillSubmodules } from './submodules.ts';
import { type FolderUser, isUnmerged, WorkingCopy } from './working-copy.ts';

const NAMED_FILES = 20;

export interface FolderPlace {
  host: Host;
  clone: Clone;
  path: string;
  user: FolderUser;
}

/** Replaces whatever is at the path with a clean checkout of a commit. Its submodules are not filled yet. */
export async function makeCopy(
  { host, clone, path, user }: FolderPlace,
  sha: string,
  branch?: string,
): Promise<WorkingCopy> {
  await discardFolder(host, path);
  await mkdir(path, { recursive: true });
  const copy = WorkingCopy.at(host, clone, path, user);
  await copy.secure();
  await copy.checkOut(sha, branch);
  return copy;
}

export function listFiles(paths: string[]): string {
  const more = paths.length > NAMED_FILES ? ` and ${paths.length - NAMED_FILES} more` : '';
  return paths.slice(0, NAMED_FILES).join(', ') + more;
}

/** Use it under the lock of its path, while no agent runs there. */
export class AuthorFolder {
  private constructor(
    readonly copy: WorkingCopy,
    readonly branch: string,
    private readonly remote: Remote,
    public notes: FolderNotes,
  ) {}

  /** Creates the folder if this machine lacks it: from the pushed branch, or else from the base. */
  static async open(place: FolderPlace, branch: string, remote: Remote): Promise<AuthorFolder> {
    const { host, clone, path, user } = place;
    const known = await readNotes(path);
    const savedSha = known && (await clone.has(known.savedSha)) ? known.savedSha : (remote.branchSha ?? remote.baseSha);
    const exists = known && existsSync(path);
    const copy = exists ? WorkingCopy.at(host, clone, path, user) : await makeCopy(place, savedSha, branch);
    if (!exists) await fillSubmodules(copy, remote.baseSha);
    else if (!(await copy.secure())) await restoreHistory(copy, branch, savedSha);
    await copy.track(remote.baseBranch, { [remote.baseBranch]: remote.baseSha, [branch]: remote.branchSha });
    const notes = exists
      ? known
      : { savedSha, seenSha: known ? known.seenSha : remote.branchSha, hasUnsavedWork: false };
    const folder = new AuthorFolder(copy, branch, remote, notes);
    if (!exists) await folder.note({});
    return folder;
  }

  async note(fields: Partial<FolderNotes>): Promise<void> {
    this.notes = { ...this.notes, ...fields };
    await writeNotes(this.copy.path, this.notes);
  }

  /** Work on another branch counts if it continues this one. Returns false if it does not. */
  async returnToBranch(): Promise<boolean> {
    const { git, path } = this.copy;
    const ref = `refs/heads/${this.branch}`;
    if (['rebase-merge', 'rebase-apply'].some((name) => existsSync(join(path, '.git', name)))) return false;
    if ((await git.maybeOutput(['symbolic-ref', '--quiet', 'HEAD'])) === ref) return true;
    const tip = await git.maybeOutput(['rev-parse', '--verify', '--quiet', ref]);
    if (tip && !(await git.isAncestor(tip, 'HEAD'))) return false;
    await git.output(['update-ref', ref, 'HEAD']);
    await git.output(['symbolic-ref', 'HEAD', ref]);
    return true;
  }

  async isClean(): Promise<boolean> {
    return !this.isMerging() && (await this.copy.status()).length === 0;
  }

  private isMerging(): boolean {
    return existsSync(join(this.copy.path, '.git', 'MERGE_HEAD'));
  }

  /** Returns the files that still have conflict markers. Nothing is committed then. */
  async commitLeftovers(message: string): Promise<string[]> {
    const { git } = this.copy;
    // A repository inside the folder is listed with a slash. Its files cannot be committed here.
    const entries = (await this.copy.status()).filter(({ path }) => !path.endsWith('/'));
    if (entries.length === 0 && !this.isMerging()) return [];
    const unmerged = entries.filter(({ code }) => isUnmerged(code)).map(({ path }) => path);
    const marked = unmerged.length > 0 && (await git.maybeOutput(['grep', '-lzE', '^(<{7}|>{7}) ', '--', ...unmerged]));
    if (marked) return [...new Set(marked.split('\0').filter(Boolean))];
    // `git add` would run in submodules, with their settings.
    await git.output(
      ['update-index', '--add', '--remove', '--replace', '-z', '--stdin'],
      '',
      entries.map(({ path }) => `${path}\0`).join(''),
    );
    const hasContent = this.isMerging() || !(await git.succeeds(['diff', '--cached', '--quiet']));
    if (hasContent)
      await git.output(['commit', '--quiet', '--allow-empty', '--cleanup=whitespace', '--file=-'], '', message);
    return [];
  }

  /** True if a person or another worker has pushed commits to the branch that this folder lacks. */
  async lacksPushedCommits(): Promise<boolean> {
    const { branchSha } = this.remote;
    return (
      branchSha !== undefined &&
      branchSha !== this.notes.seenSha &&
      !(await this.copy.git.isAncestor(branchSha, 'HEAD'))
    );
  }

  /** These two return the files that conflict. The folder must be clean. */
  async mergePushedCommits(): Promise<string[]> {
    const { branchSha } = this.remote;
    if (!branchSha || !(await this.lacksPushedCommits())) return [];
    const conflicts = await this.merge(branchSha, this.branch);
    if (conflicts.length === 0) await this.note({ seenSha: branchSha });
    return conflicts;
  }

  async mergeBase(): Promise<string[]> {
    const { baseSha, baseBranch } = this.remote;
    return (await this.copy.git.isAncestor(baseSha, 'HEAD')) ? [] : this.merge(baseSha, baseBranch);
  }

  private async merge(sha: string, name: string): Promise<string[]> {
    const conflicts = await this.copy.merge(sha, ['-m', `Merge origin/${name}`]);
    if (conflicts.length === 0) await fillSubmodules(this.copy, this.remote.baseSha);
    return conflicts;
  }
}

/** The agent has removed or broken `.git`. Its files stay, as changes to the last commit that Systole saved. */
async function restoreHistory({ git }: WorkingCopy, branch: string, sha: string): Promise<void> {
  await git.output(['symbolic-ref', 'HEAD', `refs/heads/${branch}`]);
  if (!(await git.succeeds(['rev-parse', '--verify', '--quiet', 'HEAD^{commit}'])))
    await git.output(['update-ref', 'HEAD', sha]);
  await git.output(['reset', '--quiet']);
}
