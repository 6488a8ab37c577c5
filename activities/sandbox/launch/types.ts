import type { Sandbox } from '../../../core/sandbox/sandbox.ts';

export interface SandboxedLaunch {
  command: string;
  args: string[];
  cwd: string;
  env: Record<string, string>;
  sandbox: Sandbox;
}

/** What to spawn in place of the program. */
export interface Enclosure {
  command: string;
  args: string[];
  env: Record<string, string>;
  /** The process group that a stop signal must go to, given the pid of the spawned command. */
  groupOf(pid: number): number;
  /** Call it after the exit. Says why the sandbox did not start, if the program never ran. */
  maybeFailure(stderrHead: string): string | undefined;
  close(): void;
}
