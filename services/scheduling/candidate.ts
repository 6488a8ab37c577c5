import { usesWorktrees } from '../../core/changes/names.ts';
import type { Obstacle } from '../../core/planning/eligibility.ts';
import { areOnlyForAssignee, findObstacle, WITHDRAWN_MESSAGE } from '../../core/planning/eligibility.ts';
import type { Policy } from '../../core/policy.ts';
import { policyOf } from '../../core/policy.ts';
import type { Issue } from '../../prisma/client.ts';
import type { Change } from '../base/change.ts';
import type { BudgetStandings } from '../records/costs/spend.ts';
import { standingsOf } from '../records/costs/spend.ts';
import { getIssue } from '../records/issues/read.ts';
import type { BeforeClaim } from '../records/runs/claim.ts';
import { readBeforeClaim } from '../records/runs/claim.ts';
import { lockStarts } from '../records/runs/state.ts';
import type { Folder } from './folders.ts';
import { folderFor, foldersInUse, hasFolders } from './folders.ts';
import { readActionableIssues, readIssueFacts } from './issue-facts.ts';
import type { Route } from './routes.ts';
import { chooseRoute, routesOf } from './routes.ts';

const ISSUES_TO_TRY = 20;

/** A run, with everything that decides whether and how it starts. */
export interface Candidate extends Omit<BeforeClaim, 'totals' | 'isAnyAccountWaiting'>, Folder {
  issue: Issue | null;
  policy: Policy;
  standings: BudgetStandings;
  route: Route;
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
  const folder = await folderFor(change.db, agent.id, route, issue);
  return { ...loaded, ...folder, issue, policy, route, standings: standingsOf(agent, company, totals) };
}

/** The candidate as it would be if its run had been queued for the issue. */
export async function takeIssue({ db }: Change, candidate: Candidate, issueId: string): Promise<Candidate> {
  const issue = await getIssue(db, issueId);
  const folder = await folderFor(db, candidate.agent.id, candidate.route, issue);
  return { ...candidate, ...folder, issue, run: { ...candidate.run, issueId, taskKey: issueId } };
}

/** A run with no task would work on the agent's best issue. If that has a folder of its own, the run starts there. */
export async function followBestIssue(change: Change, candidate: Candidate): Promise<Candidate> {
  const { run, agent, route, hasRepositoryIssue } = candidate;
  const mayHaveFolder = hasFolders(route) && (hasRepositoryIssue || usesWorktrees(route.adapterConfig));
  if (run.issueId || run.taskKey !== null || !mayHaveFolder) return candidate;
  for (const { id } of (await readActionableIssues(change.db, agent.id, change.now)).slice(0, ISSUES_TO_TRY)) {
    const onIssue = await takeIssue(change, candidate, id);
    if (!(await findIssueObstacle(change, onIssue))) return onIssue.workspaceIssueId ? onIssue : candidate;
  }
  return candidate;
}

/** Why the run's issue may not run now, if it has an issue. */
export async function findIssueObstacle(change: Change, candidate: Candidate): Promise<Obstacle | undefined> {
  const { run, wakes, issue, agent, workspaceIssueId } = candidate;
  const { db, now } = change;
  if (!issue) return areOnlyForAssignee(wakes) ? { reason: 'withdrawn', message: WITHDRAWN_MESSAGE } : undefined;
  if (workspaceIssueId) await lockStarts(change);
  const isWorktreeBusy = workspaceIssueId !== null && (await foldersInUse(db, agent)).includes(workspaceIssueId);
  const situation = { agentId: agent.id, now, wakes, isWorktreeBusy, isRetriedByBoard: run.isRetriedByBoard };
  const changeState = candidate.checkout?.code?.state;
  return findObstacle(await readIssueFacts(db, issue.id), { purpose: 'run', ...situation, changeState });
}
