// A run's stay in a folder that people use too. What must be checked afterwards is written to disk first, so that a
// restarted worker finishes the visit, or else the agent's next run does.
import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Mount } from '../../core/sandbox/sandbox.ts';
import type { SandboxSettings } from '../../core/sandbox/settings.ts';
import { messageOf } from '../../core/text.ts';
import type { Host } from '../execution/types.ts';
import { surveyFolder } from './confine.ts';
import { isReal, realPathOf } from './files/paths.ts';
import { bringBack } from './git/bring-back.ts';
import { type Checkout, foldersForCommit, readOnlyMounts } from './git/checkout.ts';
import { canCopy, copyMounts, makeCopy } from './git/copy.ts';
import { type Refs, readRefs } from './git/refs.ts';
import { Repository } from './git/repository.ts';
import { setAsidePlanted, type Watched } from './guards.ts';

interface State {
  runId: string;
  watched: Watched;
  mounts: Mount[];
  git?: { checkout: Checkout; refs: Refs; submodules: string[] };
}

export class Visit {
  private readonly folder: string;
  private readonly statePath: string;
  private readonly copyPath: string;

  constructor(
    private readonly host: Host,
    agentId: string,
    private readonly settings: SandboxSettings,
    private readonly warn: (message: string) => void,
  ) {
    this.folder = join(realPathOf(host.workspacesPath), 'visits', agentId);
    this.statePath = join(this.folder, 'state.json');
    this.copyPath = join(this.folder, 'git');
  }

  /** Returns the mounts that git needs. A second call for the same run changes nothing. */
  async begin(runId: string, cwd: string): Promise<Mount[]> {
    const earlier = this.maybeState();
    if (earlier?.runId === runId) return earlier.mounts;
    if (earlier) await this.end();

    const { checkout, guards } = surveyFolder(this.host, cwd);
    if (!checkout && Object.keys(guards.watched).length === 0) return [];
    rmSync(this.folder, { recursive: true, force: true });
    mkdirSync(this.folder, { recursive: true, mode: 0o700 });
    const state: State = { runId, watched: guards.watched, mounts: [], ...(checkout && (await this.lend(checkout))) };
    writeFileSync(`${this.statePath}.draft`, JSON.stringify(state));
    renameSync(`${this.statePath}.draft`, this.statePath);
    return state.mounts;
  }

  /** Never rejects, because the run has its own result. */
  async end(): Promise<void> {
    const state = this.maybeState();
    if (!state) return;
    try {
      for (const note of setAsidePlanted(state.watched)) this.warn(note);
      if (state.git) await this.takeBack(state.git);
      rmSync(this.folder, { recursive: true, force: true });
    } catch (error) {
      const keptPath = `${this.folder}-${state.runId}`;
      renameSync(this.folder, keptPath);
      this.warn(`The agent's commits stay in ${keptPath}/git, and its files are unchanged. ${messageOf(error)}`);
    }
  }

  private async lend(checkout: Checkout): Promise<Pick<State, 'mounts' | 'git'>> {
    if (process.platform !== 'linux') return { mounts: mountsWithoutCopy(checkout) };
    const submodules = await this.repository(checkout).submodules();
    const ofSubmodules = submodules.filter(isReal).map((path): Mount => ({ path, access: 'read' }));
    if (!canCopy(checkout)) {
      this.warn(`${checkout.top} keeps its branches in the reftable format, so a sandboxed agent cannot commit there.`);
      return { mounts: [...readOnlyMounts(checkout), ...ofSubmodules] };
    }
    makeCopy(checkout, this.copyPath);
    const git = { checkout, refs: readRefs(this.copyPath), submodules };
    return { git, mounts: [...copyMounts(checkout, this.copyPath), ...ofSubmodules] };
  }

  private async takeBack({ checkout, refs, submodules }: NonNullable<State['git']>): Promise<void> {
    const repository = this.repository(checkout);
    for (const note of await bringBack(repository, this.copyPath, refs)) this.warn(note);
    const added = (await repository.submodules()).filter((path) => !submodules.includes(path));
    const watched = Object.fromEntries(added.map((path) => [join(path, '.git'), '']));
    for (const note of setAsidePlanted(watched)) this.warn(note);
  }

  private repository(checkout: Checkout): Repository {
    return new Repository(this.host, checkout, this.settings, [this.copyPath]);
  }

  private maybeState(): State | undefined {
    return existsSync(this.statePath) ? JSON.parse(readFileSync(this.statePath, 'utf8')) : undefined;
  }
}

/** macOS cannot show one folder in place of another, so the agent writes to the real `.git`. */
function mountsWithoutCopy(checkout: Checkout): Mount[] {
  const settings = ['config', 'config.worktree', 'commondir', 'hooks', 'modules'];
  return [
    ...readOnlyMounts(checkout),
    ...foldersForCommit(checkout).map((path): Mount => ({ path, access: 'write' })),
    ...settings.map((name): Mount => ({ path: join(checkout.gitDir, name), access: 'read' })),
  ];
}
