import { SYSTEM } from '../../../core/actor.ts';
import type { ChangeWork } from '../../../core/changes/steps.ts';
import { nextChangeStep } from '../../../core/changes/steps.ts';
import type { RepositoryAccess } from '../../../core/contracts/repositories.ts';
import type { Policy } from '../../../core/policy.ts';
import { policyOf } from '../../../core/policy.ts';
import { addMs, MINUTE_MS } from '../../../core/time.ts';
import type { ChangeRef, ChangeStep } from '../../../core/workflow-contract.ts';
import { taskQueueOfPool, taskQueueOfWorker } from '../../../core/workflow-contract.ts';
import type { Queries } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';
import { changeCompany } from '../../base/change.ts';
import type { Services } from '../../base/services.ts';
import type { IssueChange } from '../../records/changes/changes.ts';
import { findCodeChange, findFirstToMerge, isAuthorRunning } from '../../records/changes/changes.ts';
import { accessTo, repositoryOf } from '../../records/projects/repository.ts';
import { openSecrets } from '../../records/secrets/secrets.ts';
import { liveWorkers } from '../../records/workers/lease.ts';
import { recordCollection } from './collection.ts';
import { followUpOnReview } from './review.ts';

/** No event says that a reviewer has been paused, or that a worker stays away. */
const LOOK_AGAIN_MS = MINUTE_MS;
const WORKER_AWAY_MS = 10 * MINUTE_MS;
const REMINDERS_AT_ONCE = 100;

const SUMMARIES: Record<ChangeWork, string> = {
  collect: "Read the author's folder",
  check: 'Check the change',
  merge: 'Join the change with the base, check it and merge it',
  watch: 'Look at the pull request and the base',
};

export function planChange(services: Services, { issueId, companyId }: ChangeRef): Promise<ChangeStep> {
  return changeCompany(services, SYSTEM, companyId, async (change) => {
    const found = await findCodeChange(change.db, issueId);
    if (found) await followUpOnReview(change, found);
    const code = found && (await findCodeChange(change.db, issueId));
    return code ? stepOf(change, code) : { kind: 'end' };
  });
}

async function stepOf(change: Change, code: IssueChange): Promise<ChangeStep> {
  const { db } = change;
  const repository = repositoryOf(code.project);
  if (!repository) return { kind: 'end' };
  const kind = nextChangeStep({
    ...code,
    issueStatus: code.issue.status,
    needsCollecting: code.collectedVersion < code.folderVersion,
    isAuthorRunning: await isAuthorRunning(db, code),
    isFirstToMerge: code.state === 'merging' && (await findFirstToMerge(db, code))?.id === code.issueId,
    hasForge: repository.forge !== null,
    hasOpenPullRequest: code.pullRequestNumber !== null,
  });
  if (kind === 'end') return { kind };
  const looksAgain = code.reviewerAgentId !== null || code.state === 'merging';
  if (kind === 'wait')
    return { kind, forMs: looksAgain ? LOOK_AGAIN_MS : null, summary: `The change is ${code.state}` };
  if (kind === 'collect') return collectOnWorker(change, code);
  return { kind, taskQueue: taskQueueOfPool((await authorOf(db, code)).policy.pool), summary: SUMMARIES[kind] };
}

async function collectOnWorker(change: Change, code: IssueChange): Promise<ChangeStep> {
  const isAway = !(await liveWorkers(change.db)).some(({ id }) => id === code.workerId);
  if (!isAway || addMs(code.updatedAt, WORKER_AWAY_MS) > change.now)
    return { kind: 'collect', taskQueue: taskQueueOfWorker(code.workerId ?? ''), summary: SUMMARIES.collect };
  const problem =
    "The worker that holds the issue's folder is away. Start it and retry the change, or move the issue to todo to go on from the last push.";
  await recordCollection(change, code, code.folderVersion, { problem });
  return { kind: 'wait', forMs: 0, summary: 'The folder cannot be read' };
}

export interface Author {
  id: string;
  name: string;
  policy: Policy;
}

/** The last agent that worked in the folder. The code of an agent that has been deleted runs in a sandbox. */
async function authorOf(db: Queries, { authorAgentIds, issueId }: IssueChange): Promise<Author> {
  const id = authorAgentIds.at(-1) ?? issueId;
  const agent = await db.agent.findUnique({ where: { id }, select: { name: true, runtimeConfig: true } });
  return {
    id,
    name: agent?.name ?? 'An agent',
    policy: policyOf(agent ?? { runtimeConfig: { sandbox: { enabled: true } } }),
  };
}

/** All that a worker needs for one step of a change. */
export interface ChangeJob {
  code: IssueChange;
  repository: RepositoryAccess;
  author: Author;
  /** The values to mask in logs, diffs and errors. */
  secrets: string[];
}

export async function readChangeJob(
  { db, vault }: Services,
  { issueId, companyId }: ChangeRef,
): Promise<ChangeJob | undefined> {
  const code = await findCodeChange(db, issueId);
  const sealed = await db.secret.findMany({ where: { companyId } });
  const repository = code?.project && accessTo(vault, code.project, sealed);
  if (!code || !repository) return undefined;
  const secrets = [...openSecrets(vault, sealed).map(({ value }) => value), repository.token ?? ''];
  return { code, repository, author: await authorOf(db, code), secrets };
}

/** The workflow of a change that has work to do may be lost. This starts it again, and leaves a running one alone. */
export async function restartLostChanges({ db, workflows }: Services): Promise<void> {
  const active = await db.$queryRaw<(ChangeRef & { identifier: string })[]>`
    SELECT issue_id AS "issueId", c.company_id AS "companyId", identifier
    FROM changes c JOIN issues i ON i.id = issue_id JOIN projects p ON p.id = c.project_id
    WHERE p.repository IS NOT NULL AND c.updated_at < now() - interval '15 seconds'
      AND (state IN ('checking', 'reviewing', 'merging') OR collected_version < folder_version OR pull_request_number IS NOT NULL)
    ORDER BY random() LIMIT ${REMINDERS_AT_ONCE}`;
  for (const { identifier, ...ref } of active)
    await workflows.deliver({ kind: 'change', ref, identifier, isReminder: true });
}
