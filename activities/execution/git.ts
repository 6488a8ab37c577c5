import { realpath } from 'node:fs/promises';
import { resolve } from 'node:path';
import { MINUTE_MS } from '../../core/time.ts';
import { CHECK_WORKER, describesWorkerFault } from '../adapters/worker-faults.ts';
import type { ProcessSpec } from '../processes/types.ts';
import { type Capture, capture } from './capture.ts';
import { inheritedEnv } from './environment.ts';
import { SetupFailure } from './outcome.ts';
import type { Host } from './types.ts';

/** A pipe in the place of a file would block git for ever. */
const LOCAL_LIMIT_MS = 10 * MINUTE_MS;

export type GitPlace = Pick<ProcessSpec, 'env' | 'sandbox'>;

/** Git settings as variables, which keeps them out of every file and command line. A key may be repeated. */
export function gitSettingsEnv(settings: [key: string, value: string][]): Record<string, string> {
  const pairs = settings.flatMap(([key, value], index) => [
    [`GIT_CONFIG_KEY_${index}`, key],
    [`GIT_CONFIG_VALUE_${index}`, value],
  ]);
  return { ...Object.fromEntries(pairs), GIT_CONFIG_COUNT: String(settings.length) };
}

/** Runs git in one folder, under the supervisor, so that a cancel or a crash leaves no git process. */
export class Git {
  constructor(
    private readonly host: Host,
    readonly cwd: string,
    readonly abortSignal: AbortSignal,
    private readonly place: GitPlace = { env: inheritedEnv(host.serverEnv) },
  ) {}

  in(cwd: string): Git {
    return new Git(this.host, cwd, this.abortSignal, this.place);
  }

  withEnv(env: Record<string, string>): Git {
    return new Git(this.host, this.cwd, this.abortSignal, { ...this.place, env: { ...this.place.env, ...env } });
  }

  /** Returns stdout. A failure is thrown, with git's message followed by `hint`. */
  async output(args: string[], hint = '', stdin?: string): Promise<string> {
    const { isSuccess, stdout, stderr } = await this.run(args, { stdin });
    if (isSuccess) return stdout.replace(/\n$/, '');
    throw this.failure(args, stderr, hint);
  }

  async succeeds(args: string[]): Promise<boolean> {
    return (await this.run(args)).isSuccess;
  }

  /** Stdout, or undefined if git fails. */
  async maybeOutput(args: string[]): Promise<string | undefined> {
    const { isSuccess, stdout } = await this.run(args);
    return isSuccess ? stdout.replace(/\n$/, '') : undefined;
  }

  isAncestor(ancestor: string, descendant: string): Promise<boolean> {
    return this.succeeds(['merge-base', '--is-ancestor', ancestor, descendant]);
  }

  /** The `.git` folder that all worktrees share, and the path of `cwd` within its worktree. */
  async locate(hint: string): Promise<{ repository: string; subfolder: string }> {
    const lines = await this.output(['rev-parse', '--git-common-dir', '--show-prefix'], hint);
    const [commonDir = '', subfolder = ''] = lines.split('\n');
    return { repository: await realpath(resolve(await realpath(this.cwd), commonDir)), subfolder };
  }

  async run(args: string[], { stdin, limitMs }: { stdin?: string; limitMs?: number } = {}): Promise<Capture> {
    // Git's errors must be in English, because some are recognised by their text.
    const env = { ...this.place.env, LANGUAGE: 'en' };
    const timeout = AbortSignal.timeout(limitMs ?? LOCAL_LIMIT_MS);
    const signal = AbortSignal.any([this.abortSignal, timeout]);
    const spec = { ...this.place, command: 'git', args, cwd: this.cwd, env, stdin };
    const captured = await capture(this.host.processes, spec, signal);
    this.abortSignal.throwIfAborted();
    const { end, isSuccess, stderr } = captured;
    if (end.kind === 'not_started') {
      const isMissing = end.errorCode === 'adapter_not_installed';
      throw new SetupFailure(
        end.errorCode,
        isMissing ? "Repositories and worktrees need git. Put it on the server's PATH." : end.message,
      );
    }
    if (timeout.aborted && !limitMs)
      throw this.failure(args, 'It did not end in time.', 'Look for a pipe in the folder.');
    if (timeout.aborted) return { ...captured, stderr: `${stderr}The connection timed out.` };
    // Thrown here, so that `succeeds` does not take these failures for git's answer.
    if (end.signal) throw this.failure(args, `It was killed by ${end.signal}.`, CHECK_WORKER, true);
    if (!isSuccess && describesWorkerFault(stderr)) throw this.failure(args, stderr, CHECK_WORKER, true);
    return captured;
  }

  private failure(args: string[], stderr: string, hint: string, isWorkerFault = false): SetupFailure {
    const message = `"git ${args.join(' ')}" failed in ${this.cwd}: ${stderr.trim()}\n${hint}`;
    return new SetupFailure('invalid_working_directory', message.trim(), isWorkerFault);
  }
}
