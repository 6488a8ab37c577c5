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
  /** From the stop signal to SIGKILL. */
  graceSec: number;
  /** Gets decoded text, with no character split. Reading waits for the promise. */
  onOutput(stream: 'stdout' | 'stderr', chunk: string): void | Promise<void>;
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
  /** Tells the warden that the lease holds. With no pulse for `validForMs`, it kills every supervised process. */
  renewLease(validForMs: number): void;
  /** `listener` hears that every process is being killed, by a lapse or the warden's death, before any of them ends. */
  onLoss(listener: () => void): void;
  /** Kills whatever is left, and ends the warden. */
  close(): Promise<void>;
}
