// Reads git's descriptions of a branch, and keeps them within limits.

import type { ChangedFile, Commit } from '../contracts/changes.ts';
import { truncate } from '../text.ts';

export const MAX_COMMITS = 250;
export const MAX_FILES = 3000;
export const MAX_FILE_DIFF_LENGTH = 1024 * 1024;
const MAX_DIFF_LENGTH = 5 * MAX_FILE_DIFF_LENGTH;
const FILE_HEADER = 'diff --git ';

export const COMMIT_FORMAT = '%H%n%an%n%aI%n%s';

/** Reads `git log -z` in `COMMIT_FORMAT`. */
export function parseCommits(log: string): Commit[] {
  return log
    .split('\0')
    .filter(Boolean)
    .map((entry) => {
      const [sha = '', author = '', authoredAt = '', subject = ''] = entry.split('\n');
      return { sha, author: truncate(author, 200), authoredAt, subject: truncate(subject, 500) };
    });
}

/** Reads `git diff --numstat -z`. A renamed file has an empty path, followed by its two paths. */
export function parseFiles(numstat: string): ChangedFile[] {
  const entries = numstat.matchAll(/(\d+|-)\t(\d+|-)\t(?:\0([^\0]*)\0)?([^\0]*)\0/g);
  return [...entries].slice(0, MAX_FILES).map(([, added, deleted, previousPath, path = '']) => ({
    path,
    previousPath,
    additions: Number(added) || 0,
    deletions: Number(deleted) || 0,
    isBinary: added === '-',
  }));
}

/** Joins the lines of a diff. A file that does not fit keeps its header, and gets git's line for a binary file. */
export async function limitDiff(lines: AsyncIterable<string> | Iterable<string>): Promise<string> {
  let text = '';
  let header = '';
  let body = '';
  let fileCount = 0;
  const endFile = (): void => {
    const fits = body.length <= MAX_FILE_DIFF_LENGTH && text.length + body.length <= MAX_DIFF_LENGTH;
    text +=
      header +
      (fits ? body : `Binary files ${/^--- (.*?)\t?\n\+\+\+ (.*?)\t?\n/.exec(body)?.slice(1).join(' and ')} differ\n`);
    header = body = '';
  };
  for await (const line of lines) {
    if (line.startsWith(FILE_HEADER)) {
      endFile();
      if (++fileCount > MAX_FILES) break;
    }
    if (!body && !line.startsWith('--- ')) header += `${line}\n`;
    else if (body.length <= MAX_FILE_DIFF_LENGTH) body += `${line}\n`;
  }
  endFile();
  return text;
}
