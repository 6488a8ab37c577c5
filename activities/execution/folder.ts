import { mkdirSync } from 'node:fs';
import { access, constants, stat } from 'node:fs/promises';
import { homedir } from 'node:os';
import { resolve } from 'node:path';
import { messageOf } from '../../core/text.ts';
import { SetupFailure } from './failure.ts';
import type { Host } from './types.ts';

/** Where `cwd` points: the agent's own folder when it is not given, and from there when it is relative. */
export function folderPath(host: Host, agentId: string, cwd = '.'): string {
  const expanded = cwd.replace(/^~(?=\/|$)/, () => host.serverEnv.HOME ?? homedir());
  return resolve(host.workspacesPath, agentId, expanded);
}

/** The agent's own folder is made when missing. Any other must exist, since making it would hide a typo. */
export async function openFolder(host: Host, agentId: string, cwd?: string): Promise<string> {
  const path = folderPath(host, agentId, cwd);
  try {
    if (path === folderPath(host, agentId)) {
      mkdirSync(path, { recursive: true });
      return path;
    }
    const [stats] = await Promise.all([stat(path), access(path, constants.X_OK)]);
    if (stats.isDirectory()) return path;
  } catch (error) {
    const isMissing = (error as NodeJS.ErrnoException).code === 'ENOENT';
    throw unusable(path, isMissing ? 'does not exist' : `cannot be entered (${messageOf(error)})`);
  }
  throw unusable(path, 'is a file');
}

function unusable(path: string, problem: string): SetupFailure {
  const message = `The working folder ${path} ${problem}. Create a folder there, or correct adapterConfig.cwd.`;
  return new SetupFailure('invalid_working_directory', message);
}
