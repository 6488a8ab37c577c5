/** The worker's part of the sandbox's settings. */
export interface SandboxOptions {
  /** Every local agent is sandboxed, whatever its own settings say. */
  isRequired: boolean;
  /** Systole's home, and its other files that no agent may read. */
  privatePaths: string[];
}
