import { mkdirSync } from 'node:fs';
import { access, constants } from 'node:fs/promises';
import { homedir } from 'node:os';
import { resolve } from 'node:path';
import { messageOf } from '../../core/text.ts';
import { isWorkerFault } from '../adapters/worker-faults.ts';
import { SetupFailure } from './outcome.ts';
import type { Host } from './types.ts';

const PROBLEMS: Record<string, string> = { ENOENT: 'does not exist', ENOTDIR: 'is a file' };

/** `cwd` is relative to the agent's own folder, which is also the default. */
function folderPath(host: Host, agentId: string, cwd = '.'): string {
  const expanded = cwd.replace(/^~(?=\/|$)/, () => host.serverEnv.HOME ?? homedir());
  return resolve(host.workspacesPath, agentId, expanded);
}

/** Creates the agent's own folder if it is missing. Any other folder must exist, so that a typo is noticed. */
export async function openFolder(host: Host, agentId: string, cwd?: string): Promise<string> {
  const path = folderPath(host, agentId, cwd);
  try {
    if (path === folderPath(host, agentId)) {
      mkdirSync(path, { recursive: true });
      return path;
    }
    // The "/." makes this fail for a file.
    await access(`${path}/.`, constants.X_OK);
    return path;
  } catch (error) {
    if (isWorkerFault(error)) {
      const message = `The worker could not prepare the working folder ${path} (${messageOf(error)}).`;
      throw new SetupFailure('invalid_working_directory', message, true);
    }
    const problem = PROBLEMS[(error as NodeJS.ErrnoException).code ?? ''] ?? `cannot be entered (${messageOf(error)})`;
    const message = `The working folder ${path} ${problem}. Create a folder there, or correct adapterConfig.cwd.`;
    throw new SetupFailure('invalid_working_directory', message);
  }
}
