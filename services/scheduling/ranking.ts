import type { QueueEntry } from '../../core/contracts/planning.ts';
import { findObstacle } from '../../core/planning/eligibility.ts';
import { rankIssues } from '../../core/planning/score.ts';
import type { Policy } from '../../core/policy.ts';
import type { Agent, Queries } from '../../prisma/client.ts';
import type { Change } from '../base/change.ts';
import { budgetStandings } from '../records/costs/spend.ts';
import type { QueueOwner } from '../records/wakes/queue.ts';
import { foldersInUse, worktreeIssueIdOf } from './folders.ts';
import { readActionableIssues } from './issue-facts.ts';

/** The agent's actionable issues, best first. An issue that a timer beat may not choose now has the reason. */
export async function rankQueue(
  db: Queries,
  agent: Pick<Agent, 'id' | 'companyId' | 'adapterConfig'>,
  policy: Policy,
  now: Date,
): Promise<QueueEntry[]> {
  const issues = await readActionableIssues(db, agent.id, now);
  if (issues.length === 0) return [];
  const standings = await budgetStandings(db, agent.id, now);
  const isCriticalOnly = standings.agent.isNearlySpent || standings.company.isNearlySpent;
  const busyFolders = await foldersInUse(db, agent);
  const ranked = rankIssues(issues, { agentId: agent.id, nowMs: now.getTime(), weights: policy.assessment.weights });
  return ranked.map(({ issue, score, factors }) => {
    const isWorktreeBusy = busyFolders.includes(worktreeIssueIdOf(agent.adapterConfig, issue) ?? issue.id);
    const obstacle = findObstacle(issue, { purpose: 'timer', agentId: agent.id, now, isCriticalOnly, isWorktreeBusy });
    const { id: issueId, identifier, title, status, priority } = issue;
    return {
      issueId,
      identifier,
      title,
      status,
      priority,
      score,
      factors,
      passedOverReason: obstacle?.message ?? null,
    };
  });
}

export function eligible(queue: QueueEntry[]): QueueEntry[] {
  return queue.filter((entry) => entry.passedOverReason === null);
}

export function assesses({ assessment }: Policy): boolean {
  return assessment.mode === 'score' || assessment.mode === 'model';
}

/** True if a timer beat would find nothing to do, and the agent's policy skips such beats. */
export async function isIdleBeat({ db, now }: Change, agent: QueueOwner, policy: Policy): Promise<boolean> {
  if (assesses(policy)) return eligible(await rankQueue(db, agent, policy, now)).length === 0;
  return policy.skipsIdleBeats && (await readActionableIssues(db, agent.id, now)).length === 0;
}
