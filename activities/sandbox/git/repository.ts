import { join } from 'node:path';
import type { SandboxSettings } from '../../../core/sandbox/settings.ts';
import { capture } from '../../execution/capture.ts';
import { SetupFailure } from '../../execution/outcome.ts';
import type { Host } from '../../execution/types.ts';
import { buildSandbox } from '../build.ts';
import { maybeLstat, maybeReadPlainFile } from '../files/paths.ts';
import type { Checkout } from './checkout.ts';

const LIMIT_MS = 300_000;
const GIT = 'git() { command git -c core.hooksPath=/dev/null -c core.fsmonitor=false "$@"; }';
/** How the index stores the mode of a submodule. */
const SUBMODULE_MODE = '\0\0\xe0\0';

/** Runs Systole's own git commands on a checkout. They too are sandboxed, because they read what an agent wrote. */
export class Repository {
  constructor(
    private readonly host: Host,
    readonly checkout: Checkout,
    private readonly settings: SandboxSettings,
    private readonly readPaths: string[] = [],
  ) {}

  /** Runs a shell script, which gets `args`. Returns stdout, or throws with git's message. */
  async run(script: string, ...args: string[]): Promise<string> {
    const { top, gitDir, commonDir: cwd } = this.checkout;
    const env = { PATH: this.host.serverEnv.PATH ?? '', GIT_DIR: gitDir, GIT_WORK_TREE: top };
    const settings = { ...this.settings, allowHosts: [], writePaths: [] };
    const sandbox = buildSandbox(this.host, { settings, cwd, env, readPaths: [top, ...this.readPaths] });
    const spec = { command: '/bin/sh', args: ['-ec', `${GIT}; cd "$GIT_WORK_TREE"; ${script}`, 'git', ...args] };
    const ran = await capture(this.host.processes, { ...spec, cwd, env, sandbox }, AbortSignal.timeout(LIMIT_MS));
    if (ran.isSuccess) return ran.stdout;
    if (ran.end.kind === 'not_started') throw new SetupFailure(ran.end.errorCode, ran.end.message);
    throw new SetupFailure('invalid_working_directory', `Git failed in ${top}: ${ran.stderr.trim()}`);
  }

  /** The folders in which `git status` would run git again, with the settings that it finds there. */
  async submodules(): Promise<string[]> {
    const indexPath = join(this.checkout.gitDir, 'index');
    // Most repositories have none, and this look is much faster than starting git.
    if (!maybeLstat(indexPath) || maybeReadPlainFile(indexPath, 'latin1')?.includes(SUBMODULE_MODE) === false)
      return [];
    const entries = await this.run('git ls-files --stage -z >/tmp/index; grep -az ^160000 /tmp/index || [ $? = 1 ]');
    return entries
      .split('\0')
      .filter(Boolean)
      .map((entry) => join(this.checkout.top, entry.slice(entry.indexOf('\t') + 1)));
  }
}
