import { createHash, randomUUID } from 'node:crypto';
import type { RepositoryAccess } from '../../../core/contracts/repositories.ts';
import type { Check, CheckStatus, CheckSubject, Queries } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';
import { announceCodeChange, type IssueChange } from './changes.ts';

export type StartedCheck = Pick<Check, 'id' | 'sha' | 'subject' | 'logStore' | 'logRef'>;
export type CheckResult = Pick<Check, 'status' | 'excerpt'>;

function commandsKeyOf({ projectId, setupCommand, checkCommand, checkTimeoutSec }: RepositoryAccess): string {
  return createHash('sha256')
    .update(JSON.stringify([projectId, setupCommand, checkCommand, checkTimeoutSec]))
    .digest('hex');
}

/** The result of the last finished check of a commit with the repository's present commands, for any issue. */
export async function lastResultOf(
  db: Queries,
  companyId: string,
  repository: RepositoryAccess,
  sha: string,
): Promise<CheckStatus | undefined> {
  const check = await db.check.findFirst({
    where: { companyId, sha, commandsKey: commandsKeyOf(repository), status: { in: ['passed', 'failed'] } },
    orderBy: { position: 'desc' },
    select: { status: true },
  });
  return check?.status;
}

export async function startCheck(
  change: Change,
  code: IssueChange,
  repository: RepositoryAccess,
  { sha, subject }: { sha: string; subject: CheckSubject },
): Promise<StartedCheck> {
  const { db, companyId, services } = change;
  const { issueId } = code;
  const id = randomUUID();
  await cancelChecks(change, issueId);
  announceCodeChange(change, code, 'check_started', { checkId: id, sha, subject });
  // A log's place has a level for its owner, which for a check is the issue.
  const location = services.logs.locate({ companyId, agentId: issueId, id });
  return db.check.create({
    data: { ...location, id, companyId, issueId, sha, subject, commandsKey: commandsKeyOf(repository) },
  });
}

export async function finishCheck(
  change: Change,
  code: IssueChange,
  { id, sha, subject }: StartedCheck,
  result: CheckResult,
): Promise<void> {
  const { count } = await change.db.check.updateMany({ where: { id }, data: { ...result, finishedAt: change.now } });
  if (count > 0)
    announceCodeChange(change, code, 'check_finished', { checkId: id, sha, subject, status: result.status });
}

/** A check whose worker died would otherwise stay `running`. */
export async function cancelChecks({ db, now }: Change, issueId: string): Promise<void> {
  await db.check.updateMany({ where: { issueId, status: 'running' }, data: { status: 'cancelled', finishedAt: now } });
}
