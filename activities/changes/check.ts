// Runs the project's check on a clean checkout, and decides who is at fault when it fails.

import type { CheckResult, StartedCheck } from '../../services/records/changes/checks.ts';
import { finishCheck, lastResultOf, startCheck } from '../../services/records/changes/checks.ts';
import { askBoard, awaitWorkingBase } from '../../services/use-cases/changes/move.ts';
import { sendBack } from '../../services/use-cases/changes/outcomes.ts';
import { startReview } from '../../services/use-cases/changes/review.ts';
import { type FolderPlace, listFiles, makeCopy } from './author-folder.ts';
import { CheckLog } from './check-log.ts';
import type { Remote } from './clone.ts';
import { runCommand } from './commands.ts';
import { discardFolder } from './folder-notes.ts';
import { withPathLock } from './path-lock.ts';
import type { Step, StepDefinition } from './step.ts';
import { fillSubmodules } from './submodules.ts';
import type { WorkingCopy } from './working-copy.ts';

type CheckSubject = StartedCheck['subject'];

export const check: StepDefinition = {
  stopsWhenOutdated: true,
  async run(step) {
    if (step.job.code.state !== 'checking') return undefined;
    const hasPassed = !step.job.repository.checkCommand || (await withChecker(step, checkHead));
    if (hasPassed) await step.write(startReview);
    return undefined;
  },
  fail: (step, problem) => step.write((change, code) => askBoard(change, code, problem)),
};

async function checkHead(checker: Checker): Promise<boolean> {
  const copy = checker.step.job.code.checksWithBase
    ? await checker.mergeBaseIn()
    : await checker.checkOut(checker.headSha);
  return copy !== undefined && checker.verify(copy, 'change');
}

export async function withChecker<Result>(step: Step, work: (checker: Checker) => Promise<Result>): Promise<Result> {
  const place = await step.place('check');
  return withPathLock(place.path, step.signal, async () => {
    try {
      return await work(new Checker(step, place, await place.clone.fetch(step.job.code.branch)));
    } finally {
      await discardFolder(place.host, place.path);
    }
  });
}

/** Works in a folder that exists only for one step. Each method that fails has already sent the change on its way. */
export class Checker {
  readonly headSha: string;

  constructor(
    readonly step: Step,
    readonly place: FolderPlace,
    readonly remote: Remote,
  ) {
    this.headSha = step.job.code.headSha ?? '';
  }

  checkOut(sha: string): Promise<WorkingCopy> {
    return makeCopy(this.place, sha);
  }

  /** The branch, with the newest base merged into it. */
  async mergeBaseIn(): Promise<WorkingCopy | undefined> {
    const { baseSha, baseBranch } = this.remote;
    return this.join(await this.checkOut(this.headSha), baseSha, ['-m', `Merge origin/${baseBranch}`]);
  }

  async join(copy: WorkingCopy, sha: string, options: string[]): Promise<WorkingCopy | undefined> {
    const conflicts = await copy.merge(sha, options);
    if (conflicts.length === 0) return copy;
    const base = `origin/${this.remote.baseBranch}`;
    const feedback = `The change conflicts with the newest base in ${listFiles(conflicts)}. Run "git merge ${base}", resolve the conflicts, and commit.`;
    await this.step.write((change, code) => sendBack(change, code, 'change_conflict', this.step.masker.text(feedback)));
    return undefined;
  }

  async hasPassed(sha: string): Promise<boolean> {
    const { runner, job } = this.step;
    return (await lastResultOf(runner.services.db, job.code.companyId, job.repository, sha)) === 'passed';
  }

  async verify(copy: WorkingCopy, subject: CheckSubject): Promise<boolean> {
    if (!this.step.job.repository.checkCommand) return true;
    const { status, excerpt } = await this.run(copy, subject);
    if (status === 'passed') return true;
    const { baseSha } = this.remote;
    const isBaseWorking =
      (await this.hasPassed(baseSha)) || (await this.run(await this.checkOut(baseSha), 'base')).status === 'passed';
    const checked = subject === 'merge' ? 'the change, joined with the newest base' : 'a clean checkout of the change';
    const feedback = `The check failed on ${checked}. Its output ends:\n${excerpt}`;
    await this.step.write((change, code) =>
      isBaseWorking ? sendBack(change, code, 'change_check_failed', feedback) : awaitWorkingBase(change, code, baseSha),
    );
    return false;
  }

  private async run(copy: WorkingCopy, subject: CheckSubject): Promise<CheckResult> {
    const { step, remote } = this;
    const { repository } = step.job;
    const sha = await copy.head();
    await fillSubmodules(copy, remote.baseSha);
    await copy.track(remote.baseBranch, { [remote.baseBranch]: remote.baseSha });
    let started: StartedCheck | undefined;
    await step.write(async (change, code) => {
      started = await startCheck(change, code, repository, { sha, subject });
    });
    if (!started) return { status: 'cancelled', excerpt: '' };
    const check = started;
    const log = new CheckLog(
      step.runner.services.logs.open(check, () => {}),
      step.masker,
    );
    const result: CheckResult = { status: 'cancelled', excerpt: '' };
    try {
      let failure: string | undefined;
      for (const command of [repository.setupCommand, repository.checkCommand])
        if (command) failure ??= await runCommand(copy, command, repository.checkTimeoutSec, log.print);
      step.throwIfInterrupted();
      result.status = failure ? 'failed' : 'passed';
    } finally {
      result.excerpt = await log.close();
      await step.writeAlways((change, code) => finishCheck(change, code, check, result));
    }
    return result;
  }
}
