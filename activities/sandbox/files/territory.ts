import { homedir } from 'node:os';
import { resolve } from 'node:path';
import { SetupFailure } from '../../execution/outcome.ts';
import type { ExecutorOptions } from '../../execution/types.ts';
import { isWithin, realPathOf } from './paths.ts';

/** The sandbox has its own copies of these, and the machine's would show its processes and sockets. */
const REPLACED = ['/', '/dev', '/proc', '/run'];

export type Machine = Pick<ExecutorOptions, 'serverEnv' | 'workspacesPath' | 'scratchPath' | 'sandbox'>;

/** The folders that a sandbox hides, as real paths. */
export class Territory {
  readonly operatorHome: string;
  readonly workspacesPath: string;
  readonly systolePaths: string[];

  constructor({ serverEnv, workspacesPath, scratchPath, sandbox }: Machine) {
    this.operatorHome = realPathOf(serverEnv.HOME || homedir());
    this.workspacesPath = realPathOf(workspacesPath);
    this.systolePaths = [this.workspacesPath, ...[scratchPath, ...(sandbox?.privatePaths ?? [])].map(realPathOf)];
  }

  isSystoles(path: string): boolean {
    return this.systolePaths.some((folder) => isWithin(path, folder));
  }

  /** Showing this folder would show all of the operator's home, or all of a folder of Systole's. */
  isTooWide(path: string): boolean {
    return isWithin(this.operatorHome, path) || this.systolePaths.includes(path) || REPLACED.includes(path);
  }

  /** Expands `~`, and throws if the setting names a path that the sandbox cannot share. */
  checked(given: string, setting: 'readPaths' | 'writePaths'): string {
    const path = resolve(given.replace(/^~/, () => this.operatorHome));
    const realPath = realPathOf(path);
    const isAgentFolder = isWithin(realPath, this.workspacesPath) && realPath !== this.workspacesPath;
    const isRefused =
      REPLACED.includes(realPath) ||
      isWithin(realPath, '/proc') ||
      (this.isSystoles(realPath) && !isAgentFolder) ||
      (setting === 'writePaths' && this.isTooWide(realPath));
    if (!isRefused) return path;
    const message = `runtimeConfig.sandbox.${setting} has ${given}, which would undo the sandbox. Name only the folders that the agent needs.`;
    throw new SetupFailure('invalid_config', message);
  }
}
