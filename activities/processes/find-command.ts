import { accessSync, constants, statSync } from 'node:fs';
import { delimiter, resolve } from 'node:path';

/** What execvp(3) searches when there is no PATH. */
const DEFAULT_PATH = '/bin:/usr/bin';

/** The executable file that `command` names: a path, which may be relative to `cwd`, or a name to find on `path`. */
export function findCommand(command: string, cwd: string, path: string | undefined): string | undefined {
  return placesOf(command, cwd, path).find(isExecutableFile);
}

/** Where `command` could be, in the order that the system looks. */
export function placesOf(command: string, cwd: string, path: string = DEFAULT_PATH): string[] {
  if (command === '') return [];
  if (command.includes('/')) return [resolve(cwd, command)];
  return path.split(delimiter).map((folder) => resolve(cwd, folder, command));
}

function isExecutableFile(file: string): boolean {
  try {
    if (!statSync(file, { throwIfNoEntry: false })?.isFile()) return false;
    accessSync(file, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}
