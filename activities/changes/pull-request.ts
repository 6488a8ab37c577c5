// Keeps a change and its pull request in step.

import type { ForgeFeedback, PullRequest } from '../../core/changes/forge.ts';
import { MINUTE_MS, SECOND_MS } from '../../core/time.ts';
import type { IssueChange } from '../../services/records/changes/changes.ts';
import {
  describePullRequest,
  noteForeignPush,
  recordPullRequest,
} from '../../services/use-cases/changes/pull-request.ts';
import { Forge } from './forge/forge.ts';
import type { Step } from './step.ts';

export function maybeForgeOf({ job: { repository }, signal }: Step): Forge | undefined {
  return repository.forge ? new Forge(repository, repository.forge, signal) : undefined;
}

/** A change that has just moved is looked at often, and one that waits for hours once a minute. */
export function pauseBetweenPolls({ updatedAt }: IssueChange): number {
  return Math.round(Math.min(MINUTE_MS, Math.max(2 * SECOND_MS, (Date.now() - updatedAt.getTime()) / 5)));
}

/** Opens the pull request if there is none, and acts on its news. Returns it only if the change has not moved. */
export async function syncPullRequest(
  step: Step,
  forge: Forge,
): Promise<{ pull: PullRequest; feedback: ForgeFeedback } | undefined> {
  const { code } = step.job;
  const pull = code.pullRequestNumber
    ? await forge.read(code.pullRequestNumber)
    : await forge.open(
        code.branch,
        code.baseBranch ?? '',
        step.masker.json(await describePullRequest(step.runner.services, code)),
      );
  const feedback =
    pull.state === 'open' ? await forge.feedback(pull.number, code.headSha ?? '', code.seenForgeEvents) : undefined;
  await step.writeAlways((change, code) =>
    recordPullRequest(change, code, pull, step.masker.json(feedback?.objections ?? [])),
  );
  if (!feedback || !code.pullRequestNumber) return undefined;
  // The forge's view of the head can lag behind a push of our own, so git is asked.
  const isForeign =
    pull.headSha !== code.headSha && (await (await step.place()).clone.fetch(code.branch)).branchSha !== code.headSha;
  const isCurrent = await step.write(async (change, code) => isForeign && noteForeignPush(change, code));
  return isCurrent && !isForeign ? { pull, feedback } : undefined;
}

/** Nothing may be pushed to a pull request that a person has merged or closed. */
export async function hasPullRequestEnded(step: Step): Promise<boolean> {
  const { pullRequestNumber } = step.job.code;
  const pull = pullRequestNumber && (await maybeForgeOf(step)?.read(pullRequestNumber));
  if (!pull || pull.state === 'open') return false;
  await step.writeAlways((change, code) => recordPullRequest(change, code, pull, []));
  return pull.state === 'merged';
}
