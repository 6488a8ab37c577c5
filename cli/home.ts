import { createHash } from 'node:crypto';
import {
  closeSync,
  existsSync,
  fsyncSync,
  mkdirSync,
  openSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { hostname } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { OperatorError } from '../core/errors.ts';
import { maybeParseJson } from '../core/json.ts';
import { tryLock } from '../scripts/file-lock.mjs';

const LOCK_FILE = 'lock';
const INSTANCE_FILE = 'instance.json';
const LOCK_ATTEMPTS = 10;

export interface Instance {
  url: string;
  token: string;
  temporal: { address: string; namespace: string };
  databaseUrl: string;
  pid: number;
}

/** The process that has locked a home. */
interface Holder {
  pid: number;
  hostname: string;
}

/** SYSTOLE_HOME, locked by this process. */
export interface Home {
  path: string;
  /** Differs between a home and a copy of it. */
  mark: string;
  /** Reads the key file of that name, and creates it first if it is missing. */
  keep(name: string, make: () => string): string;
  publishInstance(instance: Instance): void;
  close(): void;
}

export async function openHome(homePath: string): Promise<Home> {
  const path = resolve(homePath);
  const instancePath = join(path, INSTANCE_FILE);
  let unlock: (() => void) | undefined = await lockHome(path);
  rmSync(instancePath, { force: true }); // Left by a server that was killed.
  const lockPath = join(path, LOCK_FILE);
  writeFileSync(lockPath, JSON.stringify({ pid: process.pid, hostname: hostname() } satisfies Holder));
  return {
    path,
    mark: createHash('sha256')
      .update(`${realpathSync(path)} ${statSync(path, { bigint: true }).ino}`)
      .digest('hex'),
    keep: (name, make) => readOrCreateKeyFile(join(path, name), make),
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

/** Undefined for the first release, which leaves the lock file empty and cannot keep its runs. */
export function maybeReadHolder(homePath: string): Holder | undefined {
  return maybeParseJson(readFileSync(join(homePath, LOCK_FILE), 'utf8')) as Holder | undefined;
}

export function isInUse(homePath: string): boolean {
  const unlock = tryLock(join(homePath, LOCK_FILE), 'shared');
  unlock?.();
  return unlock === undefined;
}

/** Retries for a second, because `isInUse` or a server that is exiting may hold the lock briefly. */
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

/** Atomically writes a file that only its owner can read. A crash or a power cut leaves all of it or none. */
function writePrivateFile(path: string, content: string): void {
  const draftPath = `${path}.draft`;
  writeFileSync(draftPath, content, { mode: 0o600 });
  flush(draftPath);
  renameDurably(draftPath, path);
}

/** The caller holds the home's lock. */
export function readOrCreateKeyFile(path: string, make: () => string): string {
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
