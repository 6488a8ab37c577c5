import type { QueueEntry } from '../../core/contracts/planning.ts';
import { IDLE_RUNS_BEFORE_BACKOFF, streakBackoffMs } from '../../core/guards/backoff.ts';
import { asJsonObject } from '../../core/json.ts';
import { rankIssues } from '../../core/planning/score.ts';
import type { Policy } from '../../core/policy.ts';
import type { Agent, Queries } from '../../prisma/client.ts';
import type { Change } from '../base/change.ts';
import { budgetStandings } from '../records/costs/spend.ts';
import { workspaceIssueIdOf } from './candidate.ts';
import { type ActionableIssue, actionableIssues } from './inbox.ts';

/** The agent's actionable issues, best first. One that a beat may not take now says why. */
export async function rankQueue(db: Queries, agent: Agent, policy: Policy, now: Date): Promise<QueueEntry[]> {
  const issues = await actionableIssues(db, agent.id);
  if (issues.length === 0) return [];
  const standings = await budgetStandings(db, agent.id, now);
  const isCriticalOnly = standings.agent.isNearlySpent || standings.company.isNearlySpent;
  const worktreesInUse = await db.run.findMany({
    where: {
      companyId: agent.companyId,
      status: 'running',
      agentId: { not: agent.id },
      workspaceIssueId: { not: null },
    },
    select: { workspaceIssueId: true },
  });

  function whyPassedOver(issue: ActionableIssue): string | null {
    if (isCriticalOnly && (issue.priority === 'medium' || issue.priority === 'low'))
      return `80% of a budget is spent, and its priority is ${issue.priority}.`;
    const backoffMs = streakBackoffMs(issue.noProgressStreak, IDLE_RUNS_BEFORE_BACKOFF);
    if (backoffMs > 0 && now.getTime() < (issue.lastRunFinishedAt?.getTime() ?? 0) + backoffMs)
      return `Its last ${issue.noProgressStreak} runs changed nothing, so it is backing off.`;
    const worktree = workspaceIssueIdOf({ adapterConfig: asJsonObject(agent.adapterConfig) }, issue);
    return worktreesInUse.some((run) => run.workspaceIssueId === worktree)
      ? 'Another run is using its git worktree.'
      : null;
  }

  return rankIssues(issues, { agentId: agent.id, nowMs: now.getTime(), weights: policy.assessment.weights }).map(
    ({ issue, score, factors }) => {
      const { id: issueId, identifier, title, status, priority } = issue;
      return { issueId, identifier, title, status, priority, score, factors, passedOverReason: whyPassedOver(issue) };
    },
  );
}

export function eligible(queue: QueueEntry[]): QueueEntry[] {
  return queue.filter((entry) => entry.passedOverReason === null);
}

export function assesses({ assessment }: Policy): boolean {
  return assessment.mode === 'score' || assessment.mode === 'model';
}

export async function isIdleBeat({ db, now }: Change, agent: Agent, policy: Policy): Promise<boolean> {
  if (assesses(policy)) return eligible(await rankQueue(db, agent, policy, now)).length === 0;
  return policy.skipsIdleBeats && (await actionableIssues(db, agent.id)).length === 0;
}
