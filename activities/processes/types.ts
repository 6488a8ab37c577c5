import type { AdapterInput } from '../../core/adapters/protocol.ts';
import type { Sandbox } from '../../core/sandbox/sandbox.ts';

/** What the process host needs to start a program. */
export interface Launch {
  /** A name to find on `env.PATH`, or a path, which may be relative to `cwd`. */
  command: string;
  args: string[];
  cwd: string;
  env: Record<string, string>;
  /** Written to stdin, which is then closed. */
  stdin?: string;
  /** Leaves stdin open for `ProcessInput`. */
  keepsStdinOpen?: boolean;
  /** Sent first when stopping; SIGTERM by default. */
  stopSignal?: NodeJS.Signals;
  /** The time between the stop signal and SIGKILL. */
  graceSec: number;
  sandbox?: Sandbox;
  /** Folders of Systole's own that the program must see, also in a sandbox. */
  sharedPaths?: string[];
  /**
   * A folder for the process's spool. With one, the process is kept: it outlives its worker, and the next worker
   * attaches to it by this path. Without one, it is killed with its worker.
   */
  statePath?: string;
  /** The host stops a kept process at this time, if no worker is there to do it. */
  stopAtMs?: number;
}

export interface ProcessSpec extends Launch {
  /** Gets decoded text, with no character split. Reading waits for the promise. */
  onOutput(stream: OutputStream, chunk: string): void | Promise<void>;
  /** Something that the board should know, such as a host that the sandbox refused. */
  onNotice?(message: string): void;
  /** Called before any output. */
  onStart?(input: ProcessInput): void;
  /** Called once the output from before a restart has been delivered again, and at once for a new process. */
  onLive?(): void;
}

type Keeping = Pick<AdapterInput, 'sandbox' | 'statePath' | 'stopAtMs'>;

/** The fields that an adapter passes on from its input to its program's spec. */
export function keptBy({ sandbox, statePath, stopAtMs }: Keeping): Keeping {
  return { sandbox, statePath, stopAtMs };
}

export type ProcessEnd =
  | {
      kind: 'exited';
      exitCode: number | null;
      signal: NodeJS.Signals | null;
      wasStopped: boolean;
      /** It ended before this worker attached. */
      isRecalled?: true;
    }
  | {
      kind: 'not_started';
      errorCode: 'adapter_not_installed' | 'invalid_working_directory' | 'spawn_failed' | 'sandbox_unavailable';
      message: string;
    };

export interface ProcessRunner {
  /**
   * Resolves once the process and all its descendants are dead and its output is delivered. If a process was already
   * started with the spec's `statePath`, this attaches to it, and delivers its output again from the beginning.
   */
  run(spec: ProcessSpec, abortSignal: AbortSignal): Promise<ProcessEnd>;
}

export interface ProcessInput {
  /** The process gets one write for each key. So a conversation that is replayed after a restart says nothing twice. */
  write(text: string, key?: string): void;
  end(): void;
}

export type OutputStream = 'stdout' | 'stderr';

export type SpooledEvent =
  { type: 'output'; stream: OutputStream; chunk: string } | { type: 'notice'; message: string };

export type ProcessEvent = SpooledEvent | { type: 'live' } | { type: 'ended'; end: ProcessEnd };

export interface ProcessHandle {
  /** The process waits while these are not read. They finish with no `ended` if the process was lost. */
  events: AsyncIterable<ProcessEvent>;
  input: ProcessInput;
  /** Sends the stop signal now, and SIGKILL after the grace period. */
  stop(): void;
  /** If so, a lost process may still be alive. */
  hasHostDied(): boolean;
}

export interface ProcessHost {
  spawn(launch: Launch): Promise<ProcessHandle>;
  /** Skips the first `offset` spooled events. Undefined if no process was started with that path. */
  attach(statePath: string, offset: number): Promise<ProcessHandle | undefined>;
}

export interface Supervisor extends ProcessRunner, ProcessHost {
  /** Names this home and this boot of the machine. Files with another origin may lack their last writes. */
  origin: string;
  /** Turns a URL of the API into one whose requests wait while the API is away. */
  relayed(url: string): string;
  /** Whether a process that was started with this path was killed before its own end. */
  isLost(statePath: string): boolean;
  /** Kills the matching processes of earlier workers, and waits until they are dead. */
  killKept(matches: (statePath: string) => boolean): Promise<void>;
  /** If the lease is not renewed again within `validForMs`, the process hosts kill every process. */
  renewLease(validForMs: number): void;
  /** Calls `listener` before a lost process ends. With no path, the lease has expired or this worker's host has died. */
  onLoss(listener: (statePath?: string) => void): void;
  /** Kills every process, kept or not. */
  close(): Promise<void>;
}

/**
 * How a run's processes are marked. A tag is 19 digits: 12 for the owner, then 7 for the run.
 *
 * `limit` stores it in the soft RLIMIT_LOCKS, which Linux has not enforced since 2.4. A limit survives fork, exec,
 * setsid and a cleared environment, and anyone can read it in /proc. The other two kinds store it in an environment
 * variable, and read it from /proc or from `ps`.
 */
export type Tagging = { kind: 'limit'; prlimitPath: string } | { kind: 'environ' } | { kind: 'ps' };
