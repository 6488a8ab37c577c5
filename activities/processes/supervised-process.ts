import { type ChildProcess, type StdioOptions, spawn } from 'node:child_process';
import { once } from 'node:events';
import type { Readable, Writable } from 'node:stream';
import type { Enclosure } from '../sandbox/enclose.ts';
import { killTree, sendSignal } from './kill-tree.ts';
import { relayOutput } from './output-relay.ts';
import { discard, maybeTakePipe, type Pipe, readFrom } from './pipes.ts';
import { listPids } from './process-table.ts';
import { explainSpawnError, notStarted } from './start-problems.ts';
import { maybeLauncherError, withTag } from './tags.ts';
import type { Launch, OutputStream, ProcessEnd, SpooledEvent, Tagging } from './types.ts';

/** A pid is not reused this quickly, so a run this short need not inspect the processes that existed before it. */
const PID_REUSE_MS = 1_000;
const LONGEST_TIMER_MS = 2 ** 31 - 1;
const STDERR_HEAD_LENGTH = 1_000;

export interface Supervision {
  tag: string;
  tagging: Tagging;
  deliver(event: SpooledEvent): Promise<void>;
  warn(fields: object, message: string): void;
}

export interface SupervisedProcess {
  /** Resolves once the process and its descendants are dead and its output is delivered. */
  ended: Promise<ProcessEnd>;
  stdin?: Writable | null;
  /** Sends the stop signal now, and SIGKILL after the grace period. */
  stop(): void;
  /** Resolves once the process and its descendants are dead. */
  kill(): Promise<void>;
}

export function superviseProcess(launch: Launch, supervision: Supervision, enclosure?: Enclosure): SupervisedProcess {
  const { command, args, env, argv0 } = withTag(launch, supervision.tag, supervision.tagging);
  // With a socket on stdin, bash assumes a remote login and runs ~/.bashrc. So stdin is opened only for input.
  const stdin = launch.stdin === undefined && !launch.keepsStdinOpen ? 'ignore' : 'pipe';
  const pipes = { stdout: maybeTakePipe(supervision.warn), stderr: maybeTakePipe(supervision.warn) };
  const stdio: StdioOptions = [stdin, pipes.stdout?.writeFd ?? 'pipe', pipes.stderr?.writeFd ?? 'pipe'];

  let failure: Promise<unknown>;
  try {
    const earlierPids = listPids(supervision.tagging);
    const child = spawn(command, args, { cwd: launch.cwd, env, argv0, stdio, detached: true });
    if (child.pid !== undefined)
      return watch({ child, pid: child.pid, pipes, earlierPids, enclosure }, launch, supervision);
    failure = once(child, 'error').then(([error]) => error);
  } catch (error) {
    // Node emits a few spawn errors, as above, and throws the rest.
    failure = Promise.resolve(error);
  }
  for (const pipe of Object.values(pipes)) if (pipe) discard(pipe);
  return neverStarted(failure.then((error) => explainSpawnError(launch.command, error)));
}

export function neverStarted(end: ProcessEnd | Promise<ProcessEnd>): SupervisedProcess {
  return { ended: Promise.resolve(end), stop: () => {}, kill: async () => {} };
}

interface Spawned {
  child: ChildProcess;
  pid: number;
  pipes: Record<OutputStream, Pipe | undefined>;
  earlierPids: number[];
  enclosure: Enclosure | undefined;
}

function watch(
  { child, pid, pipes, earlierPids, enclosure }: Spawned,
  launch: Launch,
  supervision: Supervision,
): SupervisedProcess {
  const { tag, tagging, deliver, warn } = supervision;
  const startedAtMs = performance.now();
  let graceTimer: NodeJS.Timeout | undefined;
  let killed: Promise<void> | undefined;
  let stderrHead = '';

  // A program may exit without reading its input.
  child.stdin?.on('error', () => {}).write(launch.stdin ?? '');
  if (!launch.keepsStdinOpen) child.stdin?.end();
  const open = (stream: OutputStream): Readable =>
    pipes[stream] ? readFrom(pipes[stream]) : (child[stream] as Readable);
  const drains = [
    relayOutput(open('stdout'), (chunk) => deliver({ type: 'output', stream: 'stdout', chunk })),
    relayOutput(open('stderr'), (chunk) => {
      stderrHead += chunk.slice(0, STDERR_HEAD_LENGTH - stderrHead.length);
      return deliver({ type: 'output', stream: 'stderr', chunk });
    }),
  ];

  function stop(): void {
    if (graceTimer || killed) return;
    sendSignal(-(enclosure?.groupOf(pid) ?? pid), launch.stopSignal ?? 'SIGTERM');
    graceTimer = setTimeout(kill, Math.min(launch.graceSec * 1000, LONGEST_TIMER_MS));
  }

  /** Runs once, at the exit or before it. Later, the pid could belong to another process. */
  function kill(): Promise<void> {
    const unrelatedPids = performance.now() - startedAtMs < PID_REUSE_MS ? earlierPids : [];
    killed ??= killTree({ tagPrefix: tag, groupId: pid, unrelatedPids }, tagging).then(
      (pids) => {
        if (pids.length > 0) warn({ pids }, 'Some processes of a run could not be killed. Kill them manually.');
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
    await Promise.all(drains.map((drain) => drain()));

    const launcherError = maybeLauncherError(exitCode, stderrHead);
    if (launcherError) return explainSpawnError(launch.command, launcherError);
    const wasStopped = graceTimer !== undefined;
    const sandboxFailure = !wasStopped && enclosure?.maybeFailure(stderrHead);
    if (sandboxFailure) return notStarted('sandbox_unavailable', sandboxFailure);
    return { kind: 'exited', exitCode, signal, wasStopped };
  }

  return { ended: end(), stdin: child.stdin, stop, kill };
}
