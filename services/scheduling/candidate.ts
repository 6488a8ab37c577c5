import { asJsonObject } from '../../core/json.ts';
import { type Policy, policyOf } from '../../core/policy.ts';
import {
  type Agent,
  type Company,
  type Issue,
  type Run,
  type RuntimeState,
  type Secret,
  sql,
  type Wake,
} from '../../prisma/client.ts';
import type { Change } from '../base/change.ts';
import { read, row, rows, value } from '../base/reads.ts';
import { chooseRoute, type Route, usualRoute } from './quota.ts';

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
  openRuns: Run[];
  /** Of the agent's newest run. */
  lastPosition: number;
  route: Route;
  /** Set when the run would use a git worktree. */
  workspaceIssueId: string | null;
}

/** One query, because it lies between a wake and its process. */
export async function loadCandidate(
  change: Change,
  { id, agentId }: { id: string; agentId: string },
): Promise<Candidate | undefined> {
  const { db, companyId } = change;
  const { run, agent, company, running, leftOpen, isAnyAccountWaiting, ...rest } = await read(db, {
    run: row('heartbeat_runs', sql`id = ${id} AND agent_id = ${agentId}`),
    wakes: rows('agent_wakeup_requests', sql`run_id = ${id} ORDER BY position`),
    issue: row('issues', sql`id = (SELECT issue_id FROM heartbeat_runs WHERE id = ${id})`),
    agent: row('agents', sql`id = ${agentId}`),
    runtimeState: row('agent_runtime_state', sql`agent_id = ${agentId}`),
    company: row('companies', sql`id = ${companyId}`),
    secrets: rows('secrets', sql`company_id = ${companyId}`),
    running: rows('heartbeat_runs', sql`agent_id = ${agentId} AND status = 'running'`),
    leftOpen: rows('heartbeat_runs', sql`agent_id = ${agentId} AND open_until IS NOT NULL AND status <> 'running'`),
    lastPosition: value<number>(sql`SELECT max(position) FROM heartbeat_runs WHERE agent_id = ${agentId}`),
    isAnyAccountWaiting: value<boolean>(sql`EXISTS (SELECT FROM account_waits)`),
  });
  if (!run || !agent || !company) return undefined;
  const policy = policyOf(agent);
  const route = isAnyAccountWaiting ? await chooseRoute(change, agent, policy) : usualRoute(agent, policy);
  const workspaceIssueId = workspaceIssueIdOf(route, rest.issue);
  return { ...rest, run, agent, company, policy, route, workspaceIssueId, openRuns: [...running, ...leftOpen] };
}

export function workspaceIssueIdOf(
  { adapterConfig }: Pick<Route, 'adapterConfig'>,
  issue: Pick<Issue, 'id' | 'workspaceIssueId'> | null,
): string | null {
  const strategy = String(asJsonObject(adapterConfig.workspaceStrategy).type).trim().toLowerCase();
  return issue && strategy === 'git_worktree' ? (issue.workspaceIssueId ?? issue.id) : null;
}
