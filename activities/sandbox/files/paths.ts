import { lstatSync, readFileSync, readlinkSync, type Stats } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import type { Link } from '../../../core/sandbox/sandbox.ts';

/** As many as Linux follows. */
const MAX_LINKS = 40;

export interface Traced {
  realPath: string;
  /** The symbolic links on the way, in order. */
  links: Link[];
}

/** Like `realpath`, but it also returns the links, so that the caller can ask who could have made each. */
export function maybeTrace(path: string): Traced | undefined {
  const links: Link[] = [];
  const names = path.split('/');
  let realPath = '/';
  while (names.length > 0) {
    const next = join(realPath, names.shift() ?? '');
    if (next === realPath) continue;
    const stats = maybeLstat(next);
    if (!stats || links.length > MAX_LINKS) return undefined;
    if (!stats.isSymbolicLink()) {
      realPath = next;
      continue;
    }
    const target = readlinkSync(next);
    links.push({ path: next, target });
    names.unshift(...target.split('/'));
    if (target.startsWith('/')) realPath = '/';
  }
  return { realPath, links };
}

export function realPathOf(path: string): string {
  return maybeTrace(resolve(path))?.realPath ?? resolve(path);
}

/** It exists, and no symbolic link leads to it. */
export function isReal(path: string): boolean {
  return maybeTrace(path)?.links.length === 0;
}

/** A folder is within itself. */
export function isWithin(path: string, folder: string): boolean {
  return path === folder || path.startsWith(folder === '/' ? folder : `${folder}/`);
}

/** The folders strictly between the two, outermost first. */
export function foldersBetween(outer: string, inner: string): string[] {
  const parent = dirname(inner);
  return parent === outer || parent === inner ? [] : [...foldersBetween(outer, parent), parent];
}

/** Undefined for a path that is missing, or that this user cannot reach. */
export function maybeLstat(path: string): Stats | undefined {
  try {
    return lstatSync(path, { throwIfNoEntry: false });
  } catch {
    return undefined;
  }
}

const MAX_FILE_BYTES = 64 * 1024 * 1024;

/** For a file that an agent may have replaced: a link could lead to a secret, and a pipe would never end. */
export function maybeReadPlainFile(path: string, encoding: BufferEncoding = 'utf8'): string | undefined {
  const stats = maybeLstat(path);
  return stats?.isFile() && stats.size <= MAX_FILE_BYTES ? readFileSync(path, encoding) : undefined;
}
