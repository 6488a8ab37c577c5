// Joins a change with the newest base, checks that result, and only then lets it reach the base.

import { SECOND_MS } from '../../core/time.ts';
import type { IssueChange } from '../../services/records/changes/changes.ts';
import { storeSummary } from '../../services/use-cases/changes/collection.ts';
import { askBoard } from '../../services/use-cases/changes/move.ts';
import { recordMerge } from '../../services/use-cases/changes/outcomes.ts';
import { type Checker, check, withChecker } from './check.ts';
import { RemoteFailure } from './clone.ts';
import type { Forge } from './forge/forge.ts';
import { maybeForgeOf, pauseBetweenPolls, syncPullRequest } from './pull-request.ts';
import type { Step, StepDefinition } from './step.ts';
import { summarise } from './summary.ts';

/** A forge needs a moment to start its checks on a new commit. Until then it reports none. */
const CHECKS_APPEAR_MS = 10 * SECOND_MS;

export const merge: StepDefinition = {
  stopsWhenOutdated: true,
  async run(step) {
    if (step.job.code.state !== 'merging') return undefined;
    const forge = maybeForgeOf(step);
    return forge ? mergeThroughForge(step, forge) : withChecker(step, pushToBase);
  },
  fail: check.fail,
};

/** The change becomes one commit on the base, so the base never gets a commit that did not pass. */
async function pushToBase(checker: Checker): Promise<undefined> {
  const { step, place, remote, headSha } = checker;
  const { clone } = place;
  const finish = async (sha: string): Promise<undefined> =>
    void (await step.writeAlways((change, code) => recordMerge(change, code, sha)));
  for (const sha of step.job.code.pushedShas) if (await clone.git.isAncestor(sha, remote.baseSha)) return finish(sha);

  const copy = await checker.join(await checker.checkOut(remote.baseSha), headSha, ['--squash']);
  if (!copy) return;
  // The base already has all of it, as after a merge by hand.
  if (await copy.git.succeeds(['diff', '--cached', '--quiet'])) return finish(remote.baseSha);
  const { title, body } = commitMessageOf(step.job.code);
  await copy.git.output(['commit', '--quiet', '--cleanup=whitespace', '--file=-'], '', `${title}\n\n${body}`);
  // The commit is saved before any of the change's code runs in this folder.
  const sha = await copy.save(remote.baseSha);
  if (!(await checker.verify(copy, 'merge'))) return;

  const isStillWanted = await step.write(({ db }, { issueId }) =>
    db.codeChange.update({ where: { issueId }, data: { pushedShas: { push: sha } } }),
  );
  if (!isStillWanted) return;
  try {
    // A push that has begun is not stopped, so that its result is known.
    await clone.unstoppable().pushBase(remote.baseBranch, sha);
  } catch (error) {
    // If the base has moved, the next step joins and checks again.
    if (error instanceof RemoteFailure && (await hasBaseMoved(checker))) return;
    throw error;
  }
  return finish(sha);
}

async function mergeThroughForge(step: Step, forge: Forge): Promise<number | undefined> {
  const { code, repository } = step.job;
  const synced = await syncPullRequest(step, forge);
  if (!synced) return undefined;
  return withChecker(step, async (checker) => {
    const { place, remote, headSha } = checker;
    if (!(await place.clone.git.isAncestor(remote.baseSha, headSha))) return updateBranch(checker);
    if (!(await checker.hasPassed(headSha)) && !(await checker.verify(await checker.checkOut(headSha), 'merge')))
      return undefined;

    const { pull, feedback } = synced;
    const waitedMs = Date.now() - code.updatedAt.getTime();
    const isPending =
      feedback.checks === 'pending' ||
      pull.headSha !== headSha ||
      (feedback.checks === 'none' && waitedMs < CHECKS_APPEAR_MS);
    if (isPending && waitedMs < Math.max(CHECKS_APPEAR_MS, repository.checkTimeoutSec * SECOND_MS))
      return pauseBetweenPolls(code);
    if (isPending || feedback.checks === 'failed') {
      const problem = `The checks of the pull request ${isPending ? 'did not finish in time' : 'still fail'}. Look at them on the forge, and retry the change.`;
      return void (await step.write((change, code) => askBoard(change, code, problem)));
    }
    if ((await hasBaseMoved(checker)) || !(await step.write(async () => {}))) return undefined;
    await forge.merge(pull.number, headSha, commitMessageOf(code));
    return void (await syncPullRequest(step, forge));
  });
}

/** The merge of the base is Systole's own commit, so it needs no new review. The next step checks it. */
async function updateBranch(checker: Checker): Promise<undefined> {
  const { step, place, remote, headSha } = checker;
  const copy = await checker.mergeBaseIn();
  if (!copy) return;
  const sha = await copy.save(remote.baseSha);
  const summary = await summarise(place.clone, remote, sha, step.masker);
  await place.clone.pushBranch(step.job.code.branch, sha, headSha);
  await step.write((change, code) => storeSummary(change, code, summary));
}

async function hasBaseMoved({ step, place, remote }: Checker): Promise<boolean> {
  return (await place.clone.fetch(step.job.code.branch)).baseSha !== remote.baseSha;
}

function commitMessageOf({ issue, branch, commits }: IssueChange): { title: string; body: string } {
  const subjects = (commits as { subject: string }[])
    .map(({ subject }) => subject)
    .filter((subject) => !subject.startsWith('Merge '));
  const title = `${issue.title.replace(/\s+/g, ' ')} (${issue.identifier})`;
  return { title, body: `${subjects.map((subject) => `- ${subject}\n`).join('')}\nBranch: ${branch}` };
}
