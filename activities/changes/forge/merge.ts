// Brings a pull request up to date, checks it, and has the forge merge it. A step does one of these and ends, so each
// starts from what the forge says now.

import { verdictOnChecks } from '../../../core/changes/forge.ts';
import { SECOND_MS } from '../../../core/time.ts';
import { storeSummary } from '../../../services/use-cases/changes/collection.ts';
import { askBoard } from '../../../services/use-cases/changes/move.ts';
import { recordMergeByHand } from '../../../services/use-cases/changes/pull-request.ts';
import { type Checker, withChecker } from '../check.ts';
import { pauseBetweenPolls, type QuietPullRequest, readPullRequest, syncPullRequest } from '../pull-request.ts';
import type { Step } from '../step.ts';
import { summarise } from '../summary.ts';
import type { CommitMessage, Forge } from './forge.ts';

const CHECK_PROBLEMS = {
  late: 'The checks of the pull request did not finish within repository.checkTimeoutSec.',
  failed: 'The checks of the pull request still fail.',
};

export async function mergeThroughForge(step: Step, forge: Forge, message: CommitMessage): Promise<number | undefined> {
  const quiet = await syncPullRequest(step, forge);
  if (!quiet) return pauseBetweenPolls(step.job.code);
  return withChecker(step, async (checker) => {
    const { place, remote, headSha } = checker;
    const { git } = place.clone;
    if (quiet.pull.baseBranch !== remote.baseBranch)
      return giveUp(
        step,
        `The pull request goes into ${quiet.pull.baseBranch}, but the project's base is ${remote.baseBranch}. Correct one of them, and retry the change.`,
      );
    const sha = (await git.isAncestor(remote.baseSha, headSha))
      ? headSha
      : await (await checker.mergeBaseIn())?.save(remote.baseSha);
    if (!sha) return undefined;
    if (await git.succeeds(['diff-tree', '--quiet', '-r', remote.baseSha, sha])) return finishEmpty(checker, forge);
    if (sha !== headSha) return updateBranch(checker, forge, sha);
    if (!step.job.repository.checkCommand || (await checker.hasPassed(sha)))
      return mergeOnceGreen(checker, forge, quiet, message);
    await checker.verify(await checker.checkOut(sha), 'merge');
    return undefined;
  });
}

async function finishEmpty({ step, remote }: Checker, forge: Forge): Promise<undefined> {
  if ((await readPullRequest(step, forge))?.state === 'open')
    await step.write((change, code) => recordMergeByHand(change, code, remote.baseSha));
}

/** The merge of the base is Systole's own commit, so it needs no new review. */
async function updateBranch({ step, place, remote, headSha }: Checker, forge: Forge, sha: string): Promise<undefined> {
  const summary = await summarise(place.clone, remote, sha, step.masker);
  // The base may have moved because a person has just merged this pull request.
  if ((await readPullRequest(step, forge))?.state !== 'open') return;
  await place.clone.pushBranch(step.job.code.branch, sha, headSha);
  await step.write((change, code) => storeSummary(change, code, summary));
}

/** The base was fetched a moment ago, and the head contains it. */
async function mergeOnceGreen(
  { step, headSha }: Checker,
  forge: Forge,
  { pull, checks }: QuietPullRequest,
  message: CommitMessage,
): Promise<number | undefined> {
  const { code, repository } = step.job;
  const verdict = verdictOnChecks(
    pull.headSha === headSha ? checks : 'pending',
    Date.now() - code.updatedAt.getTime(),
    repository.checkTimeoutSec * SECOND_MS,
  );
  if (verdict === 'late' || verdict === 'failed')
    return giveUp(step, `${CHECK_PROBLEMS[verdict]} Look at them on the forge, and retry the change.`);
  const isStillWanted = verdict === 'passed' && (await step.write(async () => {}));
  if (isStillWanted) {
    await forge.merge(pull.number, headSha, message);
    await readPullRequest(step, forge);
  }
  return pauseBetweenPolls(code);
}

async function giveUp(step: Step, problem: string): Promise<undefined> {
  await step.write((change, code) => askBoard(change, code, problem));
}
