import { type ChildProcess, type StdioOptions, spawn } from 'node:child_process';
import { once } from 'node:events';
import type { Readable } from 'node:stream';
import { killFamily, sendSignal } from './kill-family.ts';
import type { Launch, OutputStream } from './messages.ts';
import { relayOutput } from './output-relay.ts';
import { discard, maybeTakePipe, type Pipe, readFrom } from './pipes.ts';
import { listPids } from './process-table.ts';
import { explainSpawnError, findStartProblem } from './start-problems.ts';
import { maybeLauncherComplaint, type Tagging, withTag } from './tags.ts';
import type { ProcessEnd } from './types.ts';

/** No pid is freed and handed out again this quickly, so a run this short can skip the processes that preceded it. */
const PID_REUSE_MS = 1_000;
const LONGEST_TIMER_MS = 2 ** 31 - 1;
const STDERR_HEAD_LENGTH = 1_000;

export interface Supervision {
  tag: string;
  tagging: Tagging;
  deliver(stream: OutputStream, chunk: string): Promise<void>;
  warn(fields: object, message: string): void;
}

export interface SupervisedProcess {
  /** Resolves once the process and its descendants are dead and its output is delivered. */
  ended: Promise<ProcessEnd>;
  /** The stop signal now, and SIGKILL after the grace. */
  stop(): void;
  /** Resolves once the process and its descendants are dead. */
  kill(): Promise<void>;
}

export function superviseProcess(launch: Launch, supervision: Supervision): SupervisedProcess {
  const problem = findStartProblem(launch);
  if (problem) return neverStarted(Promise.resolve(problem));

  const { command, args, env, argv0 } = withTag(launch, supervision.tag, supervision.tagging);
  // bash takes a socket on stdin for a remote login, and runs ~/.bashrc, so there is one only when there is input.
  const stdin = launch.stdin === undefined ? 'ignore' : 'pipe';
  const pipes = { stdout: maybeTakePipe(supervision.warn), stderr: maybeTakePipe(supervision.warn) };
  const stdio: StdioOptions = [stdin, pipes.stdout?.writeFd ?? 'pipe', pipes.stderr?.writeFd ?? 'pipe'];

  let failure: Promise<unknown>;
  try {
    const earlierPids = listPids(supervision.tagging);
    const child = spawn(command, args, { cwd: launch.cwd, env, argv0, stdio, detached: true });
    if (child.pid !== undefined) return watch({ child, pid: child.pid, pipes, earlierPids }, launch, supervision);
    failure = once(child, 'error').then(([error]) => error);
  } catch (error) {
    // Node emits a few spawn errors, as above, and throws the rest.
    failure = Promise.resolve(error);
  }
  for (const pipe of Object.values(pipes)) if (pipe) discard(pipe);
  return neverStarted(failure.then((error) => explainSpawnError(launch.command, error)));
}

function neverStarted(ended: Promise<ProcessEnd>): SupervisedProcess {
  return { ended, stop: () => {}, kill: async () => {} };
}

interface Spawned {
  child: ChildProcess;
  pid: number;
  pipes: Record<OutputStream, Pipe | undefined>;
  earlierPids: number[];
}

function watch(
  { child, pid, pipes, earlierPids }: Spawned,
  launch: Launch,
  supervision: Supervision,
): SupervisedProcess {
  const { tag, tagging, deliver, warn } = supervision;
  const startedAtMs = performance.now();
  let graceTimer: NodeJS.Timeout | undefined;
  let killed: Promise<void> | undefined;
  let stderrHead = '';

  // A program is free to exit without reading its input.
  child.stdin?.on('error', () => {}).end(launch.stdin);
  const open = (stream: OutputStream): Readable =>
    pipes[stream] ? readFrom(pipes[stream]) : (child[stream] as Readable);
  const relays = [
    relayOutput(open('stdout'), (chunk) => deliver('stdout', chunk)),
    relayOutput(open('stderr'), (chunk) => {
      stderrHead += chunk.slice(0, STDERR_HEAD_LENGTH - stderrHead.length);
      return deliver('stderr', chunk);
    }),
  ];

  function stop(): void {
    if (graceTimer || killed) return;
    sendSignal(-pid, launch.stopSignal ?? 'SIGTERM');
    graceTimer = setTimeout(kill, Math.min(launch.graceSec * 1000, LONGEST_TIMER_MS));
  }

  /** Happens once, at the exit or before it. Any later, the pid could be another process's. */
  function kill(): Promise<void> {
    const strangerPids = performance.now() - startedAtMs < PID_REUSE_MS ? earlierPids : [];
    killed ??= killFamily({ tagPrefix: tag, groupId: pid, strangerPids }, tagging).then(
      (pids) => {
        if (pids.length > 0) warn({ pids }, 'Some processes of a run could not be killed. End them by hand.');
      },
      (error) => {
        sendSignal(-pid, 'SIGKILL');
        warn({ pid, cause: String(error) }, "Processes could not be listed, so only a run's process group was killed.");
      },
    );
    return killed;
  }

  async function end(): Promise<ProcessEnd> {
    const [exitCode, signal] = await once(child, 'exit');
    clearTimeout(graceTimer);
    await kill();
    child.stdin?.destroy();
    await Promise.all(relays.map((relay) => relay.drain()));

    const complaint = maybeLauncherComplaint(exitCode, stderrHead);
    if (complaint) return explainSpawnError(launch.command, complaint);
    return { kind: 'exited', exitCode, signal, wasStopped: graceTimer !== undefined };
  }

  return { ended: end(), stop, kill };
}
