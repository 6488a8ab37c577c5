// Small files from which a restarted worker learns what the last one knew.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { maybeParseJson } from '../../core/json.ts';

export const PRIVATE_FOLDER = { recursive: true, mode: 0o700 };

/** Undefined if the file is missing, or its writer died half-way. */
export function readState<Value>(path: string): Value | undefined {
  try {
    return maybeParseJson(readFileSync(path, 'utf8')) as Value | undefined;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
    throw error;
  }
}

/** Synchronous, so that the file is there before anything that depends on it happens. */
function writeState(path: string, value: unknown): void {
  mkdirSync(dirname(path), PRIVATE_FOLDER);
  writeFileSync(path, JSON.stringify(value), { mode: 0o600 });
}

/** For a file that matters only after a restart. A full disk must not fail a run that can go on without it. */
export function tryToWriteState(path: string, value: unknown): void {
  try {
    writeState(path, value);
  } catch {
    // A later worker finds no file, and takes the run for lost.
  }
}

/** The value that `make` gave before a restart, or else a new one. With no folder, nothing is remembered. */
export async function remember<Value>(
  folder: string | undefined,
  name: string,
  make: () => Promise<Value>,
): Promise<Value> {
  if (folder === undefined) return make();
  const path = join(folder, `${name}.json`);
  const earlier = readState<{ value: Value }>(path);
  if (earlier) return earlier.value;
  const value = await make();
  writeState(path, { value });
  return value;
}
