import { existsSync, mkdirSync, readFileSync, rmSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { OperatorError } from '../core/errors.ts';
import { tryLock } from '../scripts/file-lock.mjs';
import { keepPrivateFile, writePrivateFile } from './private-file.ts';

const LOCK_FILE = 'lock';
const INSTANCE_FILE = 'instance.json';
const LOCK_ATTEMPTS = 10;

/** What the command line needs to reach a running server. */
export interface Instance {
  url: string;
  token: string;
  temporal: { address: string; namespace: string };
  databaseUrl: string;
  pid: number;
}

/** SYSTOLE_HOME, held by this process alone. */
export interface Home {
  path: string;
  /** Reads the key file of that name, which is made first if there is none. */
  keep(name: string, make: () => string): string;
  publishInstance(instance: Instance): void;
  close(): void;
}

export async function openHome(homePath: string): Promise<Home> {
  const path = resolve(homePath);
  const instancePath = join(path, INSTANCE_FILE);
  let unlock: (() => void) | undefined = await lockHome(path);
  rmSync(instancePath, { force: true }); // Left by a server that was killed.
  return {
    path,
    keep: (name, make) => keepPrivateFile(join(path, name), make),
    publishInstance: (instance) => writePrivateFile(instancePath, JSON.stringify(instance, null, 2)),
    close() {
      if (!unlock) return;
      rmSync(instancePath, { force: true });
      unlock();
      unlock = undefined;
    },
  };
}

export function readInstance(homePath: string): Instance {
  const instancePath = join(homePath, INSTANCE_FILE);
  if (existsSync(instancePath) && isInUse(homePath)) return JSON.parse(readFileSync(instancePath, 'utf8'));
  throw new OperatorError(
    `No Systole server is running in ${homePath}: start one with "systole start", or set SYSTOLE_HOME to the home of one that runs.`,
  );
}

function isInUse(homePath: string): boolean {
  const unlock = tryLock(join(homePath, LOCK_FILE), 'shared');
  unlock?.();
  return unlock === undefined;
}

/** Tries for a moment, since `isInUse` holds the lock briefly, as does a server that is just dying. */
async function lockHome(path: string): Promise<() => void> {
  try {
    mkdirSync(path, { recursive: true, mode: 0o700 });
    for (let attempt = 0; attempt < LOCK_ATTEMPTS; attempt++) {
      const unlock = tryLock(join(path, LOCK_FILE), 'exclusive');
      if (unlock) return unlock;
      await sleep(100);
    }
  } catch (cause) {
    throw new OperatorError(
      `The home ${path} cannot be used (${(cause as Error).message}): set SYSTOLE_HOME to a folder that you can write to.`,
      { cause },
    );
  }
  throw new OperatorError(
    `The home ${path} is already in use by another Systole server: stop that one, or set SYSTOLE_HOME to another folder.`,
  );
}
