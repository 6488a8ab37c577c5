import { asJsonObject } from '../../core/json.ts';
import { type Policy, policyOf } from '../../core/policy.ts';
import type { Agent, Company, Issue, Prisma, Run, RuntimeState, Secret, Wake } from '../../prisma/client.ts';
import { chooseRoute, type Route } from '../guards/quota.ts';
import type { Change } from '../store/change.ts';

/** A run with all that decides whether and how it starts. */
export interface Candidate {
  run: Run;
  wakes: Wake[];
  issue: Issue | null;
  agent: Agent;
  policy: Policy;
  company: Company;
  secrets: Secret[];
  runtimeState: RuntimeState | null;
  /** The agent's runs that are running or were left open. */
  openRuns: Pick<Run, 'id' | 'status' | 'taskKey'>[];
  route: Route;
  /** Set when the run would use a git worktree. */
  workspaceIssueId: string | null;
}

const INCLUDE = {
  wakes: { orderBy: { position: 'asc' } },
  issue: true,
  agent: {
    include: {
      runtimeState: true,
      company: { include: { secrets: true } },
      runs: {
        where: { OR: [{ status: 'running' }, { openUntil: { not: null } }] },
        select: { id: true, status: true, taskKey: true },
      },
    },
  },
} satisfies Prisma.RunInclude;

/** One query, because it lies between a wake and its process. */
export async function loadCandidate(
  change: Change,
  where: { id: string; agentId: string },
): Promise<Candidate | undefined> {
  const row = await change.db.run.findUnique({ where, include: INCLUDE });
  if (!row) return undefined;
  const { wakes, issue, agent: agentRow, ...run } = row;
  const { runtimeState, company, runs: openRuns, ...agent } = agentRow;
  const policy = policyOf(agent);
  const route = await chooseRoute(change, agent, policy);
  const candidate = { run, wakes, agent, policy, company, secrets: company.secrets, runtimeState, openRuns, route };
  return { ...candidate, issue, workspaceIssueId: workspaceIssueIdOf(route, issue) };
}

export function workspaceIssueIdOf(
  { adapterConfig }: Pick<Route, 'adapterConfig'>,
  issue: Pick<Issue, 'id' | 'workspaceIssueId'> | null,
): string | null {
  const strategy = String(asJsonObject(adapterConfig.workspaceStrategy).type).trim().toLowerCase();
  return issue && strategy === 'git_worktree' ? (issue.workspaceIssueId ?? issue.id) : null;
}
