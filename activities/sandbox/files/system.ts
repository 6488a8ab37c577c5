import { accessSync, constants, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { maybeLstat } from './paths.ts';

/** A list of what is there, so that folders such as /srv, /home and /run, with their sockets, are not. */
export const SYSTEM_PATHS = ['/usr', '/bin', '/sbin', '/lib', '/lib32', '/lib64', '/etc', '/sys', '/nix/store'];

const REFRESH_MS = 60_000;

let found: { paths: string[]; atMs: number } | undefined;

/**
 * What this user can read in /etc and others cannot, such as the server's environment file. Under root that includes
 * the machine's passwords and keys, because an owner needs no capability to read them.
 */
export function privateSystemPaths(): string[] {
  if (!found || Date.now() - found.atMs > REFRESH_MS) found = { paths: findPrivatePaths('/etc'), atMs: Date.now() };
  return found.paths;
}

export function findPrivatePaths(folder: string): string[] {
  if (!isAllowed(folder)) return [];
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const path = join(folder, entry.name);
    const stats = entry.isSymbolicLink() ? undefined : maybeLstat(path);
    if (!stats) return [];
    if (stats.mode & constants.S_IROTH) return stats.isDirectory() ? findPrivatePaths(path) : [];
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
