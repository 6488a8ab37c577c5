// Looks at what a waiting change depends on: its pull request, and a base that fails the check.

import { isClosed, isSettled } from '../../core/vocabulary.ts';
import { lastResultOf } from '../../services/records/changes/checks.ts';
import { askBoard, moveTo } from '../../services/use-cases/changes/move.ts';
import { forgetPullRequest, leavePullRequestOpen } from '../../services/use-cases/changes/pull-request.ts';
import { RemoteFailure } from './clone.ts';
import { ForgeFailure } from './forge/client.ts';
import type { Forge } from './forge/forge.ts';
import { maybeForgeOf, pauseBetweenPolls, readPullRequest, syncPullRequest } from './pull-request.ts';
import type { Step, StepDefinition } from './step.ts';

export const watch: StepDefinition = {
  async run(step) {
    await look(step).catch((error) => {
      const isOutage = (error instanceof RemoteFailure || error instanceof ForgeFailure) && error.isOutage;
      // An open pull request loses nothing while the other side is down, so the next poll is soon enough.
      if (!isOutage || !step.job.code.pullRequestNumber) throw error;
    });
    return pauseBetweenPolls(step.job.code);
  },
  fail: (step, problem) =>
    step.write(async (change, code) => {
      if (isOver(step)) await leavePullRequestOpen(change, code, problem);
      else if (code.requestedStatus && code.state !== 'needs_board') await askBoard(change, code, problem);
    }),
};

function isOver({ job: { code } }: Step): boolean {
  return isSettled(code.state) || isClosed(code.issue.status);
}

async function look(step: Step): Promise<void> {
  const { pullRequestNumber, failingBaseSha } = step.job.code;
  const forge = maybeForgeOf(step);
  if (isOver(step)) return forge && close(step, forge);
  if (forge && (pullRequestNumber || !failingBaseSha)) await syncPullRequest(step, forge);
  if (failingBaseSha && (await mayBaseWork(step, failingBaseSha)))
    await step.write((change, code) => moveTo(change, code, 'checking', { checksWithBase: true }));
}

async function close(step: Step, forge: Forge): Promise<void> {
  const pull = await readPullRequest(step, forge);
  if (pull?.state === 'open') await forge.close(pull.number);
  // If the issue has been reopened meanwhile, this close must not be taken for a person's.
  await step.writeAlways(forgetPullRequest);
}

/** True if the base has moved, or the project's commands have changed. */
async function mayBaseWork(step: Step, failingSha: string): Promise<boolean> {
  const { code, repository } = step.job;
  const { baseSha } = await (await step.place()).clone.fetch(code.branch);
  return (
    baseSha !== failingSha ||
    (await lastResultOf(step.runner.services.db, code.companyId, repository, baseSha)) !== 'failed'
  );
}
