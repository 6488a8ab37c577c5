// Which folder a run works in. An issue that has a folder of its own is never worked on anywhere else.

import { usesWorktrees } from '../../core/changes/names.ts';
import { isClosed } from '../../core/vocabulary.ts';
import type { CodeChange, Issue, Project, Queries } from '../../prisma/client.ts';
import type { AgentRef } from '../base/change.ts';
import type { WorkerIdentity } from '../records/workers/lease.ts';
import { liveWorkers } from '../records/workers/lease.ts';
import type { Route } from './routes.ts';

type Adapter = Pick<Route, 'adapterType'> & { adapterConfig: unknown };

/** A run's place in a project's repository. Only the author works on the branch. Any other agent gets a copy. */
export interface Checkout {
  role: 'author' | 'reader';
  project: Project;
  /** Null until an author's run starts a new change. */
  code: CodeChange | null;
  mergeCount: number;
}

export interface Folder {
  /** The issue whose folder the run has to itself: a git worktree, or the author's folder in a repository. */
  workspaceIssueId: string | null;
  checkout?: Checkout;
}

export async function folderFor(db: Queries, agentId: string, adapter: Adapter, issue: Issue | null): Promise<Folder> {
  const hasProject = issue?.projectId && hasFolders(adapter);
  const project = hasProject ? await db.project.findUnique({ where: { id: issue.projectId ?? '' } }) : null;
  if (!issue || !project?.repository) return { workspaceIssueId: worktreeIssueIdOf(adapter.adapterConfig, issue) };
  const last = await db.codeChange.findUnique({ where: { issueId: issue.id } });
  const code = last?.projectId === project.id && last.state !== 'merged' ? last : null;
  const isFree = !issue.assigneeAgentId && !code?.requestedStatus;
  const isAuthor = (isFree || issue.assigneeAgentId === agentId) && !isClosed(issue.status);
  const mergeCount = last ? last.mergeCount + Number(!code) : 0;
  return {
    workspaceIssueId: isAuthor ? issue.id : null,
    checkout: { role: isAuthor ? 'author' : 'reader', project, code, mergeCount },
  };
}

/** An `http` agent works in another service. */
export function hasFolders({ adapterType }: Pick<Adapter, 'adapterType'>): boolean {
  return adapterType !== 'http';
}

/** The issue whose git worktree a run on `issue` would use. Null if the agent uses no worktrees. */
export function worktreeIssueIdOf(
  adapterConfig: unknown,
  issue: Pick<Issue, 'id' | 'workspaceIssueId'> | null,
): string | null {
  return issue && usesWorktrees(adapterConfig) ? (issue.workspaceIssueId ?? issue.id) : null;
}

/** The folders that the running runs of the agent's colleagues use. */
export async function foldersInUse(db: Queries, { id, companyId }: AgentRef): Promise<(string | null)[]> {
  const runs = await db.run.findMany({
    where: { companyId, status: 'running', agentId: { not: id }, workspaceIssueId: { not: null } },
    select: { workspaceIssueId: true },
  });
  return runs.map((run) => run.workspaceIssueId);
}

/** The live worker of this pool that holds the author's folder, with whatever is not yet committed there. */
export async function findFolderHolder(
  db: Queries,
  { checkout }: Folder,
  worker: WorkerIdentity,
): Promise<string | undefined> {
  const holderId = checkout?.role === 'author' && checkout.code?.workerId;
  if (!holderId || holderId === worker.id) return holderId || undefined;
  return (await liveWorkers(db)).find(({ id, pool }) => id === holderId && pool === worker.pool)?.id;
}
