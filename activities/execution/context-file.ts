import { mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { unlink } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import type { RunContext } from '../../core/runs/plan.ts';
import { messageOf } from '../../core/text.ts';
import { isWorkerFault } from '../adapters/worker-faults.ts';
import { PRIVATE_FOLDER } from '../processes/state-files.ts';
import { SetupFailure } from './outcome.ts';
import type { Host } from './types.ts';

const SUFFIX = '.context.json';

export function contextFilePath(host: Host, runId: string): string {
  return resolve(host.scratchPath, runId + SUFFIX);
}

/** A worker that was killed leaves its runs' files behind. */
export function clearContextFiles({ scratchPath, keptRunIds }: Host): void {
  mkdirSync(scratchPath, PRIVATE_FOLDER);
  for (const name of readdirSync(scratchPath)) {
    if (name.endsWith(SUFFIX) && !keptRunIds.includes(name.slice(0, -SUFFIX.length)))
      rmSync(join(scratchPath, name), { force: true });
  }
}

/** Synchronous, because it delays the start of a run, and the thread pool would take longer than the write. */
export function writeContextFile(path: string, context: RunContext): void {
  try {
    // A temporary-file cleaner may have removed the folder.
    mkdirSync(dirname(path), PRIVATE_FOLDER);
    writeFileSync(path, JSON.stringify(context), { mode: 0o600 });
  } catch (error) {
    const message = `The context file could not be written (${messageOf(error)}). Check the disk's space and permissions.`;
    throw new SetupFailure('spawn_failed', message, isWorkerFault(error));
  }
}

export async function removeContextFile(host: Host, runId: string): Promise<void> {
  await unlink(contextFilePath(host, runId)).catch((error: NodeJS.ErrnoException) => {
    if (error.code !== 'ENOENT')
      host.logger.warn({ runId, cause: error.message }, 'A context file could not be removed');
  });
}
