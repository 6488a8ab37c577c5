// Keeps a change and its pull request in step.

import type { ForgeChecks, PullRequest } from '../../core/changes/forge.ts';
import { keysToSkip, pollPauseMs } from '../../core/changes/forge.ts';
import type { IssueChange } from '../../services/records/changes/changes.ts';
import {
  describePullRequest,
  noteForeignPush,
  passOnObjections,
  recordPullRequest,
} from '../../services/use-cases/changes/pull-request.ts';
import { Forge } from './forge/forge.ts';
import type { Step } from './step.ts';

/** An open pull request that has no news for its change. */
export interface QuietPullRequest {
  pull: PullRequest;
  checks: ForgeChecks;
}

export function maybeForgeOf({ job: { repository }, signal }: Step): Forge | undefined {
  return repository.forge ? new Forge(repository, repository.forge, signal) : undefined;
}

export function pauseBetweenPolls({ updatedAt }: IssueChange): number {
  return pollPauseMs(Date.now() - updatedAt.getTime());
}

/** Reads the change's pull request, if it has one. A merge or a close settles the change. */
export async function readPullRequest(step: Step, forge: Forge): Promise<PullRequest | undefined> {
  const { pullRequestNumber, branch } = step.job.code;
  const pull = pullRequestNumber ? await forge.find(pullRequestNumber, branch) : undefined;
  if (pull && pull.state !== 'open') await step.writeAlways((change, code) => recordPullRequest(change, code, pull));
  return pull;
}

/** Nothing may be pushed to a pull request that has been merged. */
export async function hasPullRequestEnded(step: Step): Promise<boolean> {
  const forge = maybeForgeOf(step);
  return forge !== undefined && (await readPullRequest(step, forge))?.state === 'merged';
}

/** Opens the pull request if there is none, and acts on its news. Returns it only if there was nothing to act on. */
export async function syncPullRequest(step: Step, forge: Forge): Promise<QuietPullRequest | undefined> {
  const { code } = step.job;
  const pull = await readPullRequest(step, forge);
  if (!pull) return open(step, forge);
  // Feedback waits for the next hand-in, so that the rounds limit how often the forge can wake an author.
  if (pull.state !== 'open' || code.state === 'working') return undefined;
  if (code.state !== 'needs_board' && (await hasForeignPush(step, pull)))
    return void (await step.write(noteForeignPush));
  const { checks, objections } = await forge.feedback(pull.number, code.headSha ?? '', keysToSkip(code));
  if (objections.length === 0) return { pull, checks };
  await step.write((change, code) => passOnObjections(change, code, step.masker.json(objections)));
  return undefined;
}

async function open(step: Step, forge: Forge): Promise<undefined> {
  const { code } = step.job;
  const text = step.masker.json(await describePullRequest(step.runner.services, code));
  const pull = await forge.open(code.branch, code.baseBranch ?? '', text);
  await step.writeAlways((change, code) => recordPullRequest(change, code, pull));
}

/** The forge's view of the head can lag behind a push of our own, so git has the last word. */
async function hasForeignPush(step: Step, pull: PullRequest): Promise<boolean> {
  const { branch, headSha } = step.job.code;
  return pull.headSha !== headSha && (await (await step.place()).clone.fetch(branch)).branchSha !== headSha;
}
