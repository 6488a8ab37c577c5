import { asJsonObject } from '../../core/json.ts';
import type { Obstacle } from '../../core/planning/eligibility.ts';
import { areOnlyForAssignee, findObstacle, WITHDRAWN_MESSAGE } from '../../core/planning/eligibility.ts';
import type { Policy } from '../../core/policy.ts';
import { policyOf } from '../../core/policy.ts';
import type { Issue, Queries } from '../../prisma/client.ts';
import type { AgentRef, Change } from '../base/change.ts';
import type { BudgetStandings } from '../records/costs/spend.ts';
import { standingsOf } from '../records/costs/spend.ts';
import { getIssue } from '../records/issues/read.ts';
import type { BeforeClaim } from '../records/runs/claim.ts';
import { readBeforeClaim } from '../records/runs/claim.ts';
import { lockStarts } from '../records/runs/state.ts';
import { readIssueFacts } from './issue-facts.ts';
import type { Route } from './routes.ts';
import { chooseRoute, routesOf } from './routes.ts';

/** A run, with everything that decides whether and how it starts. */
export interface Candidate extends Omit<BeforeClaim, 'totals' | 'isAnyAccountWaiting'> {
  issue: Issue | null;
  policy: Policy;
  standings: BudgetStandings;
  route: Route;
  /** Set when the run would use a git worktree. */
  workspaceIssueId: string | null;
}

export async function loadCandidate(
  change: Change,
  { id, agentId }: { id: string; agentId: string },
): Promise<Candidate | undefined> {
  const loaded = await readBeforeClaim(change, id, agentId);
  if (!loaded) return undefined;
  const { run, agent, company, totals } = loaded;
  const issue = run.issueId ? await getIssue(change.db, run.issueId) : null;
  const policy = policyOf(agent);
  const routes = routesOf(change.services, agent, policy, loaded.secrets);
  const route = loaded.isAnyAccountWaiting ? await chooseRoute(change, routes) : routes[0];
  const workspaceIssueId = workspaceIssueIdOf(route.adapterConfig, issue);
  return { ...loaded, issue, policy, route, workspaceIssueId, standings: standingsOf(agent, company, totals) };
}

/** The issue whose git worktree a run on `issue` would use. Null if the agent uses no worktrees. */
export function workspaceIssueIdOf(
  adapterConfig: unknown,
  issue: Pick<Issue, 'id' | 'workspaceIssueId'> | null,
): string | null {
  const strategy = String(asJsonObject(asJsonObject(adapterConfig).workspaceStrategy).type)
    .trim()
    .toLowerCase();
  return issue && strategy === 'git_worktree' ? (issue.workspaceIssueId ?? issue.id) : null;
}

/** The worktrees that the running runs of the agent's colleagues use. */
export async function worktreesInUse(db: Queries, { id, companyId }: AgentRef): Promise<(string | null)[]> {
  const runs = await db.run.findMany({
    where: { companyId, status: 'running', agentId: { not: id }, workspaceIssueId: { not: null } },
    select: { workspaceIssueId: true },
  });
  return runs.map((run) => run.workspaceIssueId);
}

/** Why the run's issue may not run now, if it has an issue. */
export async function findIssueObstacle(change: Change, candidate: Candidate): Promise<Obstacle | undefined> {
  const { run, wakes, issue, agent, workspaceIssueId } = candidate;
  const { db, now } = change;
  if (!issue) return areOnlyForAssignee(wakes) ? { reason: 'withdrawn', message: WITHDRAWN_MESSAGE } : undefined;
  if (workspaceIssueId) await lockStarts(change);
  const isWorktreeBusy = workspaceIssueId !== null && (await worktreesInUse(db, agent)).includes(workspaceIssueId);
  const situation = { agentId: agent.id, now, wakes, isWorktreeBusy, isRetriedByBoard: run.isRetriedByBoard };
  return findObstacle(await readIssueFacts(db, issue.id), { purpose: 'run', ...situation });
}
