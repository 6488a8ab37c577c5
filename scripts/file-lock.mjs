import { spawnSync } from 'node:child_process';
import { closeSync, constants, openSync } from 'node:fs';

const DARWIN_OPEN_FLAGS = { shared: 0x10, exclusive: 0x20 }; // O_SHLOCK and O_EXLOCK, which Node does not name.

/**
 * Takes a kernel lock on a file, which lasts until it is released or this process ends in any way.
 * @param {string} path
 * @param {'shared' | 'exclusive'} mode
 * @returns {(() => void) | undefined} A function that releases the lock, or undefined if it is already held.
 */
export function tryLock(path, mode) {
  const descriptor = process.platform === 'darwin' ? openLocked(path, mode) : openThenLock(path, mode);
  return descriptor === undefined ? undefined : () => closeSync(descriptor);
}

/** @type {(path: string, mode: 'shared' | 'exclusive') => number | undefined} */
function openLocked(path, mode) {
  try {
    return openSync(path, constants.O_RDWR | constants.O_CREAT | constants.O_NONBLOCK | DARWIN_OPEN_FLAGS[mode], 0o600);
  } catch (error) {
    if (/** @type {NodeJS.ErrnoException} */ (error).code === 'EAGAIN') return undefined;
    throw error;
  }
}

/**
 * Node has no flock(2). The lock belongs to the open file, so we keep it after flock(1) exits.
 * @type {(path: string, mode: 'shared' | 'exclusive') => number | undefined}
 */
function openThenLock(path, mode) {
  const descriptor = openSync(path, 'a+', 0o600);
  const flock = spawnSync('flock', [mode === 'shared' ? '-s' : '-x', '-n', '3'], {
    stdio: ['ignore', 'ignore', 'pipe', descriptor],
    encoding: 'utf8',
  });
  if (flock.status === 0) return descriptor;
  closeSync(descriptor);
  if (flock.status === 1) return undefined;
  throw new Error(`The flock command, from util-linux, cannot lock ${path}: ${flock.error?.message ?? flock.stderr}`);
}
