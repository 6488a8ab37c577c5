import { realpath } from 'node:fs/promises';
import { resolve } from 'node:path';
import { CHECK_WORKER, describesWorkerFault } from '../adapters/worker-faults.ts';
import { type Capture, capture } from './capture.ts';
import { inheritedEnv } from './environment.ts';
import { SetupFailure } from './outcome.ts';
import type { Host } from './types.ts';

/** Runs git in one folder, under the supervisor, so that a cancel or a crash leaves no git process. */
export class Git {
  constructor(
    private readonly host: Host,
    readonly cwd: string,
    readonly abortSignal: AbortSignal,
  ) {}

  in(cwd: string): Git {
    return new Git(this.host, cwd, this.abortSignal);
  }

  /** Returns stdout. A failure fails the run, with git's message followed by `hint`. */
  async output(args: string[], hint: string): Promise<string> {
    const { isSuccess, stdout, stderr } = await this.run(args);
    if (isSuccess) return stdout.replace(/\n$/, '');
    throw this.failure(args, stderr, hint);
  }

  async succeeds(args: string[]): Promise<boolean> {
    return (await this.run(args)).isSuccess;
  }

  /** The `.git` folder that all worktrees share, and the path of `cwd` within its worktree. */
  async locate(hint: string): Promise<{ repository: string; subfolder: string }> {
    const lines = await this.output(['rev-parse', '--git-common-dir', '--show-prefix'], hint);
    const [commonDir = '', subfolder = ''] = lines.split('\n');
    return { repository: await realpath(resolve(await realpath(this.cwd), commonDir)), subfolder };
  }

  private async run(args: string[]): Promise<Capture> {
    // Git's errors must be in English, because a fault of the worker is recognised by its text.
    const env = { ...inheritedEnv(this.host.serverEnv), LANGUAGE: 'en' };
    const captured = await capture(this.host.processes, { command: 'git', args, cwd: this.cwd, env }, this.abortSignal);
    this.abortSignal.throwIfAborted();
    const { end, isSuccess, stderr } = captured;
    if (end.kind === 'not_started') {
      const isMissing = end.errorCode === 'adapter_not_installed';
      throw new SetupFailure(
        end.errorCode,
        isMissing ? "Worktrees need git. Put it on the server's PATH." : end.message,
      );
    }
    // Thrown here, so that `succeeds` does not take this failure for git's answer.
    if (!isSuccess && describesWorkerFault(stderr)) throw this.failure(args, stderr, CHECK_WORKER, true);
    return captured;
  }

  private failure(args: string[], stderr: string, hint: string, isWorkerFault = false): SetupFailure {
    const message = `"git ${args.join(' ')}" failed in ${this.cwd}: ${stderr.trim()}\n${hint}`;
    return new SetupFailure('invalid_working_directory', message, isWorkerFault);
  }
}
