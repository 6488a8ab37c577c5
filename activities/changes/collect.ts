// Reads an author's folder once its run has ended: commits what was left, and pushes the branch.

import { isSettled } from '../../core/vocabulary.ts';
import { isAuthorRunning } from '../../services/records/changes/changes.ts';
import type { Collection } from '../../services/use-cases/changes/collection.ts';
import { recordCollection } from '../../services/use-cases/changes/collection.ts';
import { AuthorFolder, type FolderPlace, listFiles } from './author-folder.ts';
import { RemoteFailure } from './clone.ts';
import { readNotes } from './folder-notes.ts';
import { withPathLock } from './path-lock.ts';
import { hasPullRequestEnded } from './pull-request.ts';
import type { Step, StepDefinition } from './step.ts';
import { summarise } from './summary.ts';

export const collect: StepDefinition = {
  async run(step) {
    const place = await step.place();
    const collection = await withPathLock(place.path, step.signal, async () => {
      // A run that is claimed after this look waits for the lock, and its end asks for another collection.
      if (await isAuthorRunning(step.runner.services.db, step.job.code)) return undefined;
      return read(step, place);
    });
    if (collection) await record(step, collection);
    return undefined;
  },
  fail: (step, problem) => record(step, { problem }),
};

function record(step: Step, collection: Collection): Promise<boolean> {
  return step.writeAlways((change, code) => recordCollection(change, code, step.job.code.folderVersion, collection));
}

async function read(step: Step, place: FolderPlace): Promise<Collection> {
  const { code } = step.job;
  const { branch, issue, state, requestedStatus } = code;
  if (!(await readNotes(place.path)) && (isSettled(state) || !code.headSha)) return {};
  const remote = await place.clone.fetch(branch);
  const folder = await AuthorFolder.open(place, branch, remote);
  if (!(await folder.returnToBranch()))
    return {
      unfinished: `The folder is in a rebase, or on a branch that does not continue ${branch}. Bring all the work to ${branch}, and check that out.`,
    };

  const isFinal = requestedStatus !== null || isSettled(state);
  const marked = isFinal
    ? await folder.commitLeftovers(`${issue.title}\n\nLeft uncommitted by the last run on ${issue.identifier}.`)
    : [];
  if (marked.length > 0)
    return { unfinished: `A merge is unfinished. Resolve the conflicts in ${listFiles(marked)}, and commit.` };
  const isClean = await folder.isClean();
  const conflicts = isClean || isFinal ? await folder.mergePushedCommits() : [];
  const headSha = await folder.copy.save(remote.baseSha);
  await folder.note({ savedSha: headSha });
  if (await folder.lacksPushedCommits())
    return {
      unfinished: `Someone else has pushed to ${branch}. Run "git merge origin/${branch}", and resolve the conflicts in ${listFiles(conflicts)}.`,
    };

  const summary = await summarise(place.clone, remote, headSha, step.masker);
  const needsPush = summary.commits.length > 0 && headSha !== remote.branchSha;
  if (needsPush && (state === 'merged' || (await hasPullRequestEnded(step))))
    return headSha === code.headSha
      ? {}
      : { problem: `The change was merged before its last commits were pushed. They are in ${place.path}.` };
  try {
    if (needsPush) await place.clone.pushBranch(branch, headSha, remote.branchSha);
  } catch (error) {
    if (!(error instanceof RemoteFailure) || error.isOutage) throw error;
    return { summary, problem: `${error.message} The commits are safe in ${place.path}.` };
  }
  await folder.note({ seenSha: needsPush ? headSha : remote.branchSha, hasUnsavedWork: !isClean });
  return { summary };
}
