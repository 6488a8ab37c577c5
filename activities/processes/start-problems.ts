import { accessSync, closeSync, constants, existsSync, openSync, readSync, statSync } from 'node:fs';
import { basename, delimiter, resolve } from 'node:path';
import { messageOf } from '../../core/text.ts';
import type { Launch, ProcessEnd } from './types.ts';

type NotStarted = Extract<ProcessEnd, { kind: 'not_started' }>;

/** As much of a file as Linux reads to decide how to run it. */
const HEADER_BYTES = 256;

export function notStarted(errorCode: NotStarted['errorCode'], message: string): NotStarted {
  return { kind: 'not_started', errorCode, message };
}

/** Checks before spawning, because spawn gives the same ENOENT for a missing folder, command or interpreter. */
export function findStartProblem(launch: Launch): NotStarted | undefined {
  return findNul(launch) ?? findFolderProblem(launch.cwd) ?? findCommandProblem(launch);
}

export function explainSpawnError(command: string, error: unknown): NotStarted {
  const isTooLarge = (error as NodeJS.ErrnoException).code === 'E2BIG';
  const problem = isTooLarge
    ? 'its arguments and environment are too large (E2BIG). Pass large values in a file.'
    : `${messageOf(error)}. Check that it runs on this machine, and the limits on memory, processes and open files.`;
  return notStarted('spawn_failed', `"${command}" could not be started: ${problem}`);
}

function findNul({ command, args, cwd, env }: Launch): NotStarted | undefined {
  const texts: [where: string, text: string][] = [
    ['The command', command],
    ['The working directory', cwd],
    ...args.map((arg, index): [string, string] => [`Argument ${index + 1}`, arg]),
    ...Object.entries(env).map(([name, value]): [string, string] => [`Variable ${JSON.stringify(name)}`, name + value]),
  ];
  const where = texts.find(([, text]) => text.includes('\0'))?.[0];
  if (where === undefined) return undefined;
  return notStarted(
    'spawn_failed',
    `${where} contains a NUL character, which cannot be passed to a program. Remove it.`,
  );
}

function findFolderProblem(cwd: string): NotStarted | undefined {
  const refuse = (problem: string): NotStarted =>
    notStarted('invalid_working_directory', `The working directory "${cwd}" ${problem}, or change the agent's cwd.`);
  try {
    const stats = statSync(cwd, { throwIfNoEntry: false });
    if (!stats) return refuse('does not exist. Create it');
    if (!stats.isDirectory()) return refuse('is not a folder. Make it one');
    accessSync(cwd, constants.X_OK);
    return undefined;
  } catch (error) {
    return refuse(`cannot be entered (${messageOf(error)}). Check its path and permissions`);
  }
}

function findCommandProblem(launch: Launch): NotStarted | undefined {
  const { command, cwd, env } = launch;
  const file = findCommand(command, cwd, env.PATH);
  if (file) return findScriptProblem(file, launch);

  const unusable = candidatePaths(command, cwd, env.PATH).find(existsSync);
  if (unusable) {
    return notStarted('spawn_failed', `"${unusable}" is not an executable file. Try chmod +x, or change the command.`);
  }
  const where = command.includes('/') ? `at ${resolve(cwd, command)}` : 'on PATH';
  const hint = /\s/.test(command)
    ? 'No shell is involved, so give the program alone as the command, and the rest as args.'
    : 'Install it, or give its full path as the command.';
  return notStarted('adapter_not_installed', `The command "${command}" was not found ${where}. ${hint}`);
}

function findScriptProblem(file: string, { cwd, env }: Launch): NotStarted | undefined {
  const refuse = (problem: string): NotStarted => notStarted('spawn_failed', `The script "${file}" ${problem}`);
  const header = maybeReadHeader(file);
  if (header === undefined) return undefined;
  if (!header.startsWith('#!')) {
    // execvp(3) would hand a plain text file to a shell.
    return header.includes('\0') ? undefined : refuse('names no interpreter. Begin it with a line such as #!/bin/sh.');
  }

  const firstLine = header.slice(2).split('\n', 1)[0] ?? '';
  if (firstLine.endsWith('\r')) return refuse('has Windows line endings. Save it with Unix ones.');
  const [interpreter = '', argument = ''] = firstLine.trim().split(/[ \t]+/);
  const needed = [resolve(cwd, interpreter)];
  if (basename(interpreter) === 'env' && /^\w[\w.-]*$/.test(argument)) needed.push(argument);
  const missing = needed.find((program) => !findCommand(program, cwd, env.PATH));
  if (missing === undefined) return undefined;
  return refuse(`needs the interpreter "${missing}", which was not found. Install it, or change the #! line.`);
}

/** A program may be executable without being readable. */
function maybeReadHeader(file: string): string | undefined {
  let descriptor: number | undefined;
  try {
    descriptor = openSync(file, 'r');
    const header = Buffer.alloc(HEADER_BYTES);
    return header.toString('utf8', 0, readSync(descriptor, header));
  } catch {
    return undefined;
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

/** What execvp(3) searches when there is no PATH. */
const DEFAULT_PATH = '/bin:/usr/bin';

export function findCommand(command: string, cwd: string, path: string | undefined): string | undefined {
  return candidatePaths(command, cwd, path).find(isExecutableFile);
}

function candidatePaths(command: string, cwd: string, path: string = DEFAULT_PATH): string[] {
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
