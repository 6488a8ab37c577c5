import { accessSync, constants, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { maybeLstat } from './paths.ts';

/** A list of what is there, so that folders such as /srv, /home and /run, with their sockets, are not. */
export const SYSTEM_PATHS = ['/usr', '/bin', '/sbin', '/lib', '/lib32', '/lib64', '/etc', '/sys', '/nix/store'];

/** A new file changes its folder's time, and is noticed at once. A `chmod` is noticed after this long. */
const REFRESH_MS = 3_600_000;

let found: { paths: string[]; folderTimes: Map<string, number | undefined>; atMs: number } | undefined;

/**
 * What this user can read in /etc and others cannot, such as the server's environment file. Under root that includes
 * the machine's passwords and keys, because an owner needs no capability to read them.
 */
export function privateSystemPaths(): string[] {
  // Reading every file's mode would be most of the time that a sandbox takes to start.
  const isFresh = found && Date.now() - found.atMs < REFRESH_MS;
  if (!found || !isFresh || [...found.folderTimes].some(([path, time]) => maybeLstat(path)?.mtimeMs !== time)) {
    const folderTimes = new Map<string, number | undefined>();
    found = { paths: findPrivatePaths('/etc', folderTimes), folderTimes, atMs: Date.now() };
  }
  return found.paths;
}

/** Notes the time of each folder that it reads in `folderTimes`. */
export function findPrivatePaths(folder: string, folderTimes = new Map<string, number | undefined>()): string[] {
  if (!isAllowed(folder)) return [];
  folderTimes.set(folder, maybeLstat(folder)?.mtimeMs);
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const path = join(folder, entry.name);
    const stats = entry.isSymbolicLink() ? undefined : maybeLstat(path);
    if (!stats) return [];
    if (stats.mode & constants.S_IROTH) return stats.isDirectory() ? findPrivatePaths(path, folderTimes) : [];
    return (stats.isDirectory() || stats.size > 0) && isAllowed(path) ? [path] : [];
  });
}

function isAllowed(path: string): boolean {
  try {
    accessSync(path, constants.R_OK);
    return true;
  } catch {
    return false;
  }
}
