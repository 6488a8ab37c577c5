// What the activities of a change share: the job, its cancellation, its writes and its failures.

import { ApplicationFailure, Context } from '@temporalio/activity';
import { SYSTEM } from '../../core/actor.ts';
import { type Masker, maskerOf } from '../../core/masking.ts';
import { messageOf } from '../../core/text.ts';
import { MINUTE_MS } from '../../core/time.ts';
import type { ChangeRef } from '../../core/workflow-contract.ts';
import { CHANGE_ATTEMPTS } from '../../core/workflow-contract.ts';
import type { Change } from '../../services/base/change.ts';
import { changeCompany } from '../../services/base/change.ts';
import { isTemporary, throughOutage } from '../../services/base/outage.ts';
import type { IssueChange } from '../../services/records/changes/changes.ts';
import { findCodeChange } from '../../services/records/changes/changes.ts';
import { noteProblem } from '../../services/use-cases/changes/move.ts';
import type { ChangeJob } from '../../services/use-cases/changes/plan.ts';
import { readChangeJob } from '../../services/use-cases/changes/plan.ts';
import { isWorkerFault } from '../adapters/worker-faults.ts';
import { SetupFailure } from '../execution/outcome.ts';
import type { Runner } from '../worker/runner.ts';
import type { FolderPlace } from './author-folder.ts';
import { Clone, RemoteFailure } from './clone.ts';
import { folderPath } from './folder-notes.ts';
import { ForgeFailure } from './forge/client.ts';

const BEAT_MS = 2000;
const PROBLEM_LENGTH = 2000;
/** A shorter outage passes without a word. */
const ATTEMPT_TO_REPORT = 4;

type Write = (change: Change, code: IssueChange) => Promise<unknown>;

export interface StepDefinition {
  /** Returns how long the workflow should pause before its next step, or nothing for no pause. */
  run(step: Step): Promise<number | undefined>;
  /** Records a failure that a retry will not mend. */
  fail(step: Step, problem: string): Promise<unknown>;
  /** True for work that is useless once the change has moved on. */
  stopsWhenOutdated?: boolean;
}

export class Step {
  readonly masker: Masker;

  constructor(
    readonly runner: Runner,
    readonly job: ChangeJob,
    readonly signal: AbortSignal,
  ) {
    this.masker = maskerOf('', job.secrets);
  }

  /** The author's folder, or with `use`, another folder of the issue. */
  async place(use?: string): Promise<FolderPlace> {
    const { repository, code, author } = this.job;
    const { host } = this.runner.executor;
    const user = { id: author.id, name: author.name, sandbox: author.policy.sandbox };
    const clone = await Clone.open(host, repository, this.signal);
    return { host, clone, user, path: folderPath(host, repository.projectId, code.branch, use) };
  }

  /** Writes whatever state the change is in now. Returns false if the change is gone, or has another branch. */
  writeAlways(work: Write): Promise<boolean> {
    return this.transact(({ branch }) => branch === this.job.code.branch, work);
  }

  /** Writes only if the change has not moved since this step began. So a late or repeated step changes nothing. */
  write(work: Write): Promise<boolean> {
    return this.transact((code) => this.isCurrent(code), work);
  }

  isCurrent(code: IssueChange | null): boolean {
    const { state, stateSince, headSha } = this.job.code;
    return code?.state === state && code.stateSince.getTime() === stateSince.getTime() && code.headSha === headSha;
  }

  private transact(applies: (code: IssueChange) => boolean, work: Write): Promise<boolean> {
    const { companyId, issueId } = this.job.code;
    return throughOutage(() =>
      changeCompany(this.runner.services, SYSTEM, companyId, async (change) => {
        const code = await findCodeChange(change.db, issueId);
        if (!code || !applies(code)) return false;
        await work(change, code);
        return true;
      }),
    );
  }

  /** A worker that stops or loses its lease kills its processes. Their failure then says nothing about the change. */
  throwIfInterrupted(): void {
    this.signal.throwIfAborted();
    if (this.runner.isRefusing) throw new Error('The worker is stopping.');
  }
}

export async function runStep(runner: Runner, definition: StepDefinition, ref: ChangeRef): Promise<number> {
  const job = await readChangeJob(runner.services, ref);
  if (!job) return 0;
  const activity = Context.current();
  const outdated = new AbortController();
  const step = new Step(runner, job, AbortSignal.any([activity.cancellationSignal, outdated.signal]));
  const timer = setInterval(() => {
    activity.heartbeat();
    if (!definition.stopsWhenOutdated) return;
    findCodeChange(runner.services.db, ref.issueId).then(
      (code) => step.isCurrent(code) || outdated.abort(),
      () => {},
    );
  }, BEAT_MS);
  try {
    step.throwIfInterrupted();
    return (await definition.run(step)) ?? 0;
  } catch (error) {
    return outdated.signal.aborted ? 0 : await handleFailure(step, definition, error, activity.info.attempt);
  } finally {
    clearInterval(timer);
  }
}

async function handleFailure(step: Step, definition: StepDefinition, error: unknown, attempt: number): Promise<number> {
  if (error instanceof ForgeFailure && error.retryAfterMs) return error.retryAfterMs;
  // The cause may quote a repository's content, so it stays out of Temporal's history.
  const retry = ApplicationFailure.retryable(
    "The step was interrupted, or met a fault that may pass. The issue's page says more if it lasts.",
  );
  if (step.signal.aborted || step.runner.isRefusing || isTemporary(error)) throw retry;
  const problem = step.masker.text(messageOf(error), PROBLEM_LENGTH);
  if (!(error instanceof SetupFailure || error instanceof ForgeFailure))
    step.runner.services.logger.error({ issueId: step.job.code.issueId, cause: problem }, 'A step of a change failed');
  if (mayPass(error) && attempt < CHANGE_ATTEMPTS) {
    if (attempt === ATTEMPT_TO_REPORT)
      await step.write(
        async (change, code) => code.problem ?? noteProblem(change, code, `${problem} Systole keeps trying.`),
      );
    throw retry;
  }
  await definition.fail(step, problem);
  return MINUTE_MS;
}

function mayPass(error: unknown): boolean {
  if (error instanceof RemoteFailure || error instanceof ForgeFailure) return error.isOutage;
  return error instanceof SetupFailure ? error.isWorkerFault : isWorkerFault(error);
}
