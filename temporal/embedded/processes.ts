import { execFile, execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { sendSignal } from '../../activities/processes/kill-tree.ts';
import { OperatorError } from '../../core/errors.ts';

const HARMLESS_VARIABLES = /^(PATH|HOME|TMPDIR|TZ|LD_LIBRARY_PATH|GOGC|GOMEMLIMIT|GOMAXPROCS)$/;
const END_TIMEOUT_MS = 20_000;

interface RunningProcess {
  pid: number;
  commandLine: string;
}

/** The environment for a child, which has none of Systole's settings or secrets. */
export function childEnvironment(alsoKeep?: RegExp): NodeJS.ProcessEnv {
  const isKept = (name: string): boolean => HARMLESS_VARIABLES.test(name) || Boolean(alsoKeep?.test(name));
  return Object.fromEntries(Object.entries(process.env).filter(([name]) => isKept(name)));
}

/** Runs a command and returns its stdout. On failure, the error message is the last line of its stderr. */
export async function runCommand([file = '', ...args]: string[], env = childEnvironment()): Promise<string> {
  try {
    return (await promisify(execFile)(file, args, { env, timeout: 300_000 })).stdout;
  } catch (cause) {
    const { stderr, message } = cause as Error & { stderr?: string };
    throw new Error((stderr?.trim() || message).trim().split('\n').at(-1), { cause });
  }
}

/** Kills processes by command line, because a saved pid may have been reused. Waits until they are gone. */
export async function endProcesses(isOurs: (commandLine: string) => boolean): Promise<void> {
  const deadlineMs = performance.now() + END_TIMEOUT_MS;
  for (;;) {
    const pids = listProcesses()
      .filter(({ pid, commandLine }) => isOurs(commandLine) && !isInContainer(pid))
      .map(({ pid }) => pid);
    if (pids.length === 0) return;
    if (performance.now() > deadlineMs) {
      throw new OperatorError(
        `Processes of an earlier start did not exit (${pids.join(', ')}): kill them, then start again.`,
      );
    }
    for (const pid of pids) sendSignal(pid, 'SIGKILL');
    await sleep(20);
  }
}

export function listProcesses(): RunningProcess[] {
  return process.platform === 'linux' ? listFromProc() : listFromPs();
}

/** A container's processes are visible on its host too, but their paths refer to other files. */
function isInContainer(pid: number): boolean {
  return /^NSpid:\t\d+\t/m.test(readProc(pid, 'status'));
}

/** Slim container images have no `ps`. */
function listFromProc(): RunningProcess[] {
  const pids = readdirSync('/proc').map(Number).filter(Number.isInteger);
  return pids.map((pid) => ({ pid, commandLine: readProc(pid, 'cmdline').replaceAll('\0', ' ') }));
}

function readProc(pid: number, name: string): string {
  try {
    return readFileSync(`/proc/${pid}/${name}`, 'utf8');
  } catch {
    return ''; // The process has just ended, or is hidden from this user.
  }
}

function listFromPs(): RunningProcess[] {
  const table = execFileSync('ps', ['-xww', '-o', 'pid=,command='], { encoding: 'utf8', maxBuffer: 2 ** 26 });
  return [...table.matchAll(/^ *(\d+) (.*)$/gm)].map(([, pid, commandLine = '']) => ({
    pid: Number(pid),
    commandLine,
  }));
}
