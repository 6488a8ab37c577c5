import { realpath } from 'node:fs/promises';
import { resolve } from 'node:path';
import { type Capture, capture } from './capture.ts';
import { inheritedEnv } from './environment.ts';
import { SetupFailure } from './failure.ts';
import type { Host } from './types.ts';

/** Git in one folder. It is supervised like any program, so a cancel or a crash leaves none running. */
export class Git {
  constructor(
    private readonly host: Host,
    readonly cwd: string,
    readonly abortSignal: AbortSignal,
  ) {}

  in(cwd: string): Git {
    return new Git(this.host, cwd, this.abortSignal);
  }

  /** What the command printed. When it fails, so does the run, with git's words and then `cure`. */
  async output(args: string[], cure: string): Promise<string> {
    const { isSuccess, stdout, stderr } = await this.run(args);
    if (isSuccess) return stdout.replace(/\n$/, '');
    const message = `"git ${args.join(' ')}" failed in ${this.cwd}: ${stderr.trim()}\n${cure}`;
    throw new SetupFailure('invalid_working_directory', message);
  }

  async succeeds(args: string[]): Promise<boolean> {
    return (await this.run(args)).isSuccess;
  }

  /** The folder that all of a repository's worktrees share, and the way from the top of this one down to `cwd`. */
  async locate(cure: string): Promise<{ repository: string; subfolder: string }> {
    const lines = await this.output(['rev-parse', '--git-common-dir', '--show-prefix'], cure);
    const [commonDir = '', subfolder = ''] = lines.split('\n');
    return { repository: await realpath(resolve(await realpath(this.cwd), commonDir)), subfolder };
  }

  private async run(args: string[]): Promise<Capture> {
    const spec = { command: 'git', args, cwd: this.cwd, env: inheritedEnv(this.host.serverEnv) };
    const captured = await capture(this.host.processes, spec, this.abortSignal);
    this.abortSignal.throwIfAborted();
    const { end } = captured;
    if (end.kind === 'exited') return captured;
    const isMissing = end.errorCode === 'adapter_not_installed';
    throw new SetupFailure(end.errorCode, isMissing ? "Worktrees need git. Put it on the server's PATH." : end.message);
  }
}
