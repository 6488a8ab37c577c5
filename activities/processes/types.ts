export interface ProcessSpec {
  /** A name to find on `env.PATH`, or a path, which may be relative to `cwd`. */
  command: string;
  args: string[];
  cwd: string;
  env: Record<string, string>;
  /** Written to stdin, which is then closed. */
  stdin?: string;
  /** Sent first when stopping; SIGTERM by default. */
  stopSignal?: NodeJS.Signals;
  /** The time between the stop signal and SIGKILL. */
  graceSec: number;
  /** Gets decoded text, with no character split. Reading waits for the promise. */
  onOutput(stream: OutputStream, chunk: string): void | Promise<void>;
}

export type ProcessEnd =
  | { kind: 'exited'; exitCode: number | null; signal: NodeJS.Signals | null; wasStopped: boolean }
  | {
      kind: 'not_started';
      errorCode: 'adapter_not_installed' | 'invalid_working_directory' | 'spawn_failed';
      message: string;
    };

export interface ProcessRunner {
  /** Resolves once the process and all its descendants are dead and its output is delivered. */
  run(spec: ProcessSpec, abortSignal: AbortSignal): Promise<ProcessEnd>;
}

export interface Supervisor extends ProcessRunner {
  /** If the lease is not renewed again within `validForMs`, the process host kills every process. */
  renewLease(validForMs: number): void;
  /** Calls `listener` when the lease expires or the host dies, before any of the killed processes ends. */
  onLoss(listener: () => void): void;
  close(): Promise<void>;
}

export type OutputStream = 'stdout' | 'stderr';

export type Launch = Omit<ProcessSpec, 'onOutput'>;

/** The process host's first argument, as JSON. */
export interface ProcessHostSettings {
  ownerTag: string;
  tagging: Tagging;
}

export type ToHost =
  | { type: 'start'; id: number; launch: Launch }
  | { type: 'stop'; id: number }
  /** Acknowledges an `output`. The stream is not read until then, which gives backpressure. */
  | { type: 'ack'; id: number; stream: OutputStream }
  | { type: 'renewal'; validForMs: number }
  | { type: 'kill_all' };

export type FromHost =
  | { type: 'ready' }
  | { type: 'output'; id: number; stream: OutputStream; chunk: string }
  | { type: 'ended'; id: number; end: ProcessEnd }
  /** The lease has expired. This is sent before the `ended` of each process that is killed for it. */
  | { type: 'lease_expired' }
  | { type: 'warning'; fields: object; message: string };

/**
 * How a run's processes are marked. A tag is 19 digits: 12 for the owner, then 7 for the run.
 *
 * `limit` stores it in the soft RLIMIT_LOCKS, which Linux has not enforced since 2.4. A limit survives fork, exec,
 * setsid and a cleared environment, and anyone can read it in /proc. The other two kinds store it in an environment
 * variable, and read it from /proc or from `ps`.
 */
export type Tagging = { kind: 'limit'; prlimitPath: string } | { kind: 'environ' } | { kind: 'ps' };
