// Joins a change with the newest base, checks that result, and only then lets it reach the base.

import type { IssueChange } from '../../services/records/changes/changes.ts';
import { recordMerge } from '../../services/use-cases/changes/outcomes.ts';
import { type Checker, check, withChecker } from './check.ts';
import { RemoteFailure } from './clone.ts';
import type { CommitMessage } from './forge/forge.ts';
import { mergeThroughForge } from './forge/merge.ts';
import { maybeForgeOf } from './pull-request.ts';
import type { StepDefinition } from './step.ts';

export const merge: StepDefinition = {
  stopsWhenOutdated: true,
  async run(step) {
    if (step.job.code.state !== 'merging') return undefined;
    const forge = maybeForgeOf(step);
    return forge ? mergeThroughForge(step, forge, commitMessageOf(step.job.code)) : withChecker(step, pushToBase);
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
    if (error instanceof RemoteFailure && (await clone.fetch(step.job.code.branch)).baseSha !== remote.baseSha) return;
    throw error;
  }
  return finish(sha);
}

function commitMessageOf({ issue, branch, commits }: IssueChange): CommitMessage {
  const subjects = (commits as { subject: string }[])
    .map(({ subject }) => subject)
    .filter((subject) => !subject.startsWith('Merge '));
  const title = `${issue.title.replace(/\s+/g, ' ')} (${issue.identifier})`;
  return { title, body: `${subjects.map((subject) => `- ${subject}\n`).join('')}\nBranch: ${branch}` };
}
