import { asJsonObject } from '../../core/json.ts';
import type { Obstacle } from '../../core/planning/eligibility.ts';
import { areOnlyForAssignee, findObstacle, WITHDRAWN_MESSAGE } from '../../core/planning/eligibility.ts';
import type { Policy } from '../../core/policy.ts';
import { policyOf } from '../../core/policy.ts';
import { utcMonth } from '../../core/time.ts';
import type { Agent, Company, Issue, Queries, Run, RuntimeState, Secret, Wake } from '../../prisma/client.ts';
import type { AgentRef, Change } from '../base/change.ts';
import type { BudgetStandings } from '../records/costs/spend.ts';
import { standingsOf } from '../records/costs/spend.ts';
import { lockStarts } from '../records/runs/state.ts';
import { readIssueFacts } from './issue-facts.ts';
import type { Route } from './routes.ts';
import { chooseRoute, usualRoute } from './routes.ts';

/** A run, with everything that decides whether and how it starts. */
export interface Candidate {
  run: Run;
  wakes: Wake[];
  issue: Issue | null;
  agent: Agent;
  policy: Policy;
  company: Company;
  secrets: Secret[];
  runtimeState: RuntimeState | null;
  standings: BudgetStandings;
  /** The agent's runs that are running or were left open. */
  openRuns: Pick<Run, 'id' | 'status' | 'taskKey'>[];
  route: Route;
  /** Set when the run would use a git worktree. */
  workspaceIssueId: string | null;
}

/** It is one query, because it lies between a wake and its process. */
export async function loadCandidate(
  change: Change,
  { id, agentId }: { id: string; agentId: string },
): Promise<Candidate | undefined> {
  const spendTotals = { where: { ownerId: { in: [agentId, change.companyId] }, period: utcMonth(change.now) } };
  const loaded = await change.db.run.findUnique({
    where: { id, agentId },
    include: {
      wakes: { orderBy: { position: 'asc' } },
      issue: true,
      agent: {
        include: {
          runtimeState: true,
          runs: {
            where: { OR: [{ status: 'running' }, { openUntil: { not: null } }] },
            select: { id: true, status: true, taskKey: true },
          },
          company: { include: { secrets: true, spendTotals, accountWaits: { select: { id: true } } } },
        },
      },
    },
  });
  if (!loaded) return undefined;
  const { wakes, issue, agent, ...run } = loaded;
  const { company, runtimeState, runs: openRuns } = agent;
  const policy = policyOf(agent);
  // The wait of a named account may belong to another company.
  const mayWait = policy.account !== null || company.accountWaits.length > 0;
  const route = mayWait ? await chooseRoute(change, agent, policy) : usualRoute(agent, policy);
  return {
    ...{ run, wakes, issue, agent, policy, company, runtimeState, openRuns, route },
    secrets: company.secrets,
    standings: standingsOf(agent, company, company.spendTotals),
    workspaceIssueId: workspaceIssueIdOf(route.adapterConfig, issue),
  };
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
