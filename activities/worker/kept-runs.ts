import { existsSync, readdirSync, rmSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { isUuid } from '../../core/text.ts';
import type { Vault } from '../../services/base/vault.ts';
import type { Ending } from '../../services/use-cases/run-end/finish.ts';
import type { Claimed } from '../../services/use-cases/runs/claim.ts';
import { readState, tryToWriteState } from '../processes/state-files.ts';

/** A newer version executes these plans after an upgrade. Raise this if it could not, and those runs are then lost. */
const FORMAT = 1;

export interface RunEnd {
  ending: Ending;
  issueId: string | null;
}

export interface KeptRun {
  claim: Claimed;
  /** The supervisor's origin when the run was claimed. */
  origin: string;
  /** Set if the run had ended, and its result was not stored yet. */
  end?: RunEnd;
}

export function keptRunIdsIn(path: string): string[] {
  return existsSync(path) ? readdirSync(path).filter(isUuid) : [];
}

/**
 * A folder in the home for each run that this worker has claimed, with all that a restarted worker needs to go on. A
 * run does not fail for lack of these files. It is then lost in a restart.
 */
export class KeptRuns {
  constructor(
    private readonly path: string,
    private readonly vault: Vault,
    private readonly origin: string,
  ) {}

  runIds(): string[] {
    return keptRunIdsIn(this.path);
  }

  pathOf(runId: string): string {
    return join(this.path, runId);
  }

  /** The folders of the run's invocations. */
  statePathsOf(runId: string): string[] {
    const entries = readdirSync(this.pathOf(runId), { withFileTypes: true });
    return entries.filter((entry) => entry.isDirectory()).map(({ name }) => join(this.pathOf(runId), name));
  }

  runIdOf(statePath: string): string {
    return basename(dirname(statePath));
  }

  /** The plan has the run's token and the company's secrets, so it is sealed. */
  saveClaim(claim: Claimed): void {
    const sealed = this.vault.seal(JSON.stringify(claim));
    const path = join(this.pathOf(claim.plan.run.id), 'claim.json');
    tryToWriteState(path, { format: FORMAT, origin: this.origin, sealed });
  }

  saveEnd(runId: string, end: RunEnd): void {
    tryToWriteState(join(this.pathOf(runId), 'end.json'), end);
  }

  maybeRead(runId: string): KeptRun | undefined {
    const saved = readState<{ format: number; origin: string; sealed: string }>(join(this.pathOf(runId), 'claim.json'));
    const claim = saved?.format === FORMAT && this.vault.open(saved.sealed);
    if (!claim) return undefined;
    return { claim: JSON.parse(claim), origin: saved.origin, end: readState(join(this.pathOf(runId), 'end.json')) };
  }

  remove(runId: string): void {
    rmSync(this.pathOf(runId), { recursive: true, force: true });
  }
}
