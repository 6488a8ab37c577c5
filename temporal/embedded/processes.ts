import { execFile, execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { OperatorError } from '../../core/errors.ts';

const HARMLESS_VARIABLES = /^(PATH|HOME|TMPDIR|TZ|LD_LIBRARY_PATH|GOGC|GOMEMLIMIT|GOMAXPROCS)$/;
const END_TIMEOUT_MS = 20_000;

export interface RunningProcess {
  pid: number;
  commandLine: string;
}

/** The environment for a child, which has none of Systole's settings or secrets. */
export function childEnvironment(alsoKeep?: RegExp): NodeJS.ProcessEnv {
  const isKept = (name: string): boolean => HARMLESS_VARIABLES.test(name) || Boolean(alsoKeep?.test(name));
  return Object.fromEntries(Object.entries(process.env).filter(([name]) => isKept(name)));
}

/** Runs a command to its end and returns what it printed. A failure's message is the last line of its complaint. */
export async function runCommand([file = '', ...args]: string[], env = childEnvironment()): Promise<string> {
  try {
    return (await promisify(execFile)(file, args, { env, timeout: 300_000 })).stdout;
  } catch (cause) {
    const { stderr, message } = cause as Error & { stderr?: string };
    throw new Error((stderr?.trim() || message).trim().split('\n').at(-1), { cause });
  }
}

/** Signals a process, or a group if the id is negative, unless it has ended already. */
export function signalIfAlive(pid: number, signal: NodeJS.Signals): void {
  try {
    process.kill(pid, signal);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ESRCH') throw error;
  }
}

/** Kills processes by what they are and waits for their end. A recorded pid may have gone to a stranger since. */
export async function endProcesses(isOurs: (commandLine: string) => boolean): Promise<void> {
  const deadlineMs = performance.now() + END_TIMEOUT_MS;
  for (;;) {
    const pids = listProcesses()
      .filter(({ commandLine }) => isOurs(commandLine))
      .map(({ pid }) => pid);
    if (pids.length === 0) return;
    if (performance.now() > deadlineMs) {
      throw new OperatorError(
        `Processes of an earlier start will not end (${pids.join(', ')}): end them, then start again.`,
      );
    }
    for (const pid of pids) signalIfAlive(pid, 'SIGKILL');
    await sleep(20);
  }
}

export function listProcesses(): RunningProcess[] {
  return process.platform === 'linux' ? listFromProc() : listFromPs();
}

/** Slim container images have no `ps`. */
function listFromProc(): RunningProcess[] {
  return readdirSync('/proc')
    .filter((name) => /^\d+$/.test(name))
    .flatMap((pid) => {
      try {
        return { pid: Number(pid), commandLine: readFileSync(`/proc/${pid}/cmdline`, 'utf8').replaceAll('\0', ' ') };
      } catch {
        return []; // It ended while we looked, or is hidden from this user.
      }
    });
}

function listFromPs(): RunningProcess[] {
  const table = execFileSync('ps', ['-xww', '-o', 'pid=,command='], { encoding: 'utf8', maxBuffer: 2 ** 26 });
  return [...table.matchAll(/^ *(\d+) (.*)$/gm)].map(([, pid, commandLine = '']) => ({
    pid: Number(pid),
    commandLine,
  }));
}
