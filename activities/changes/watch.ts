// Looks at what a waiting change depends on: its pull request, and a base that fails the check.

import { isClosed, isSettled } from '../../core/vocabulary.ts';
import { lastResultOf } from '../../services/records/changes/checks.ts';
import { askBoard, moveTo } from '../../services/use-cases/changes/move.ts';
import { recordPullRequest } from '../../services/use-cases/changes/pull-request.ts';
import { RemoteFailure } from './clone.ts';
import { ForgeFailure } from './forge/client.ts';
import type { Forge } from './forge/forge.ts';
import { maybeForgeOf, pauseBetweenPolls, syncPullRequest } from './pull-request.ts';
import type { Step, StepDefinition } from './step.ts';

export const watch: StepDefinition = {
  async run(step) {
    // Nothing is lost while the other side is down, so that needs no person.
    await look(step).catch((error) => {
      if (
        !(
          (error instanceof RemoteFailure || error instanceof ForgeFailure) &&
          error.isOutage &&
          step.job.code.pullRequestNumber
        )
      )
        throw error;
    });
    return isOver(step) ? undefined : pauseBetweenPolls(step.job.code);
  },
  fail: (step, problem) =>
    step.write(async (change, code) => {
      if (isOver(step))
        await change.db.codeChange.update({ where: { issueId: code.issueId }, data: { pullRequestNumber: null } });
      else if (code.requestedStatus && code.state !== 'needs_board') await askBoard(change, code, problem);
    }),
};

function isOver({ job: { code } }: Step): boolean {
  return isSettled(code.state) || isClosed(code.issue.status);
}

async function look(step: Step): Promise<void> {
  const { pullRequestNumber, failingBaseSha } = step.job.code;
  const forge = maybeForgeOf(step);
  if (isOver(step)) return forge && pullRequestNumber ? close(step, forge, pullRequestNumber) : undefined;
  if (forge && (pullRequestNumber || !failingBaseSha)) await syncPullRequest(step, forge);
  if (failingBaseSha && (await mayBaseWork(step, failingBaseSha)))
    await step.write((change, code) => moveTo(change, code, 'checking', { checksWithBase: true }));
}

async function close(step: Step, forge: Forge, number: number): Promise<void> {
  const found = await forge.read(number);
  const pull = found.state === 'open' ? await forge.close(number) : found;
  await step.writeAlways((change, code) => recordPullRequest(change, code, pull, []));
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
