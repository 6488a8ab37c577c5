import { homedir } from 'node:os';
import { join, resolve } from 'node:path';

/** Where a Codex with this environment keeps its configuration and its threads. */
export function codexHome(env: Record<string, string>, cwd: string): string {
  return resolve(cwd, env.CODEX_HOME || join(env.HOME || homedir(), '.codex'));
}

/** Codex makes each of its files when it first needs it. */
export function rethrowUnlessMissing(error: unknown): undefined {
  if ((error as NodeJS.ErrnoException).code !== 'ENOENT') throw error;
}
