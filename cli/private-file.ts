import { closeSync, existsSync, fsyncSync, openSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { OperatorError } from '../core/errors.ts';

/** Writes a file that only its owner can read. A crash or a power cut leaves all of it or none. */
export function writePrivateFile(path: string, content: string): void {
  const draftPath = `${path}.draft`;
  writeFileSync(draftPath, content, { mode: 0o600 });
  flush(draftPath);
  renameDurably(draftPath, path);
}

/** Reads a key file, which is made first if there is none. The caller holds the home's lock. */
export function keepPrivateFile(path: string, make: () => string): string {
  if (!existsSync(path)) writePrivateFile(path, `${make()}\n`);
  const content = readFileSync(path, 'utf8').trim();
  if (content === '')
    throw new OperatorError(`${path} is empty: restore it from a backup, or delete it to get a new one.`);
  return content;
}

export function renameDurably(from: string, to: string): void {
  renameSync(from, to);
  flush(dirname(to));
}

function flush(path: string): void {
  const descriptor = openSync(path, 'r');
  try {
    fsyncSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
}
