import { SYSTEM } from '../../../core/actor.ts';
import { Refusal } from '../../../core/errors.ts';
import type { JsonObject } from '../../../core/json.ts';
import type { CodeChange, Issue, Prisma, Project, Queries } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';
import { announceIssue } from '../issues/write.ts';

/** An issue's change. The name `Change` belongs to the transaction. */
export type IssueChange = CodeChange & { issue: Issue; project: Project | null };

const RELATED = { issue: true, project: true } as const;

export function findCodeChange(db: Queries, issueId: string): Promise<IssueChange | null> {
  return db.codeChange.findUnique({ where: { issueId }, include: RELATED });
}

export async function getCodeChange(db: Queries, issueId: string): Promise<IssueChange> {
  const code = await findCodeChange(db, issueId);
  if (code) return code;
  const message = 'This issue has no change. It gets one with its first run in a project that has a repository.';
  throw new Refusal('not_found', 'not_found', message);
}

/** Writes the fields, tells the change's workflow, and records `change.<event>` in the activity log. */
export async function updateCodeChange(
  change: Change,
  issueId: string,
  event: string,
  data: Prisma.CodeChangeUncheckedUpdateInput,
  details: JsonObject = {},
): Promise<IssueChange> {
  const code = await change.db.codeChange.update({ where: { issueId }, data, include: RELATED });
  announceCodeChange(change, code, event, details);
  refreshChangeWorkflow(change, code.issue);
  return code;
}

export function announceCodeChange(change: Change, code: IssueChange, event: string, details: JsonObject = {}): void {
  const { state, headSha, round } = code;
  announceIssue(change, code.issue, {
    action: `change.${event}`,
    details: { state, headSha, round, ...details },
    isSubstantial: true,
    // An agent hands in and reviews. The moves that follow are the system's.
    actor: change.actor.type === 'agent' && !['handed_in', 'reviewed'].includes(event) ? SYSTEM : undefined,
  });
}

export function refreshChangeWorkflow(change: Change, { id, identifier }: Pick<Issue, 'id' | 'identifier'>): void {
  change.send({ kind: 'change', ref: { issueId: id, companyId: change.companyId }, identifier });
}

export async function isAuthorRunning(db: Queries, { issueId, companyId }: CodeChange): Promise<boolean> {
  return (await db.run.count({ where: { companyId, status: 'running', workspaceIssueId: issueId } })) > 0;
}

/** The issue whose change has waited longest to be merged into the same repository, through any project. */
export function findFirstToMerge(db: Queries, { companyId, project }: IssueChange): Promise<Issue | null> {
  const url = (project?.repository as JsonObject | null)?.url;
  return db.issue.findFirst({
    where: { change: { companyId, state: 'merging', project: { repository: { path: ['url'], equals: String(url) } } } },
    orderBy: [{ change: { stateSince: 'asc' } }, { position: 'asc' }],
  });
}
