import type { BudgetStanding } from '../../../core/costs/money.ts';
import { centsFromMicros } from '../../../core/costs/money.ts';
import { mapStrings } from '../../../core/json.ts';
import type { FatContext } from '../../../core/runs/plan.ts';
import { truncate } from '../../../core/text.ts';
import type { Change } from '../../base/change.ts';
import type { BudgetStandings } from '../../records/costs/spend.ts';
import type { ClaimingAgent } from '../../records/runs/claim.ts';

const MAX_TASKS = 100;
const MAX_GOALS = 100;
const MAX_COMMENTS = 20;
/** The context is written or sent for every run, and a description may be as long as a request. */
const MAX_TEXT_LENGTH = 10_000;

export async function fatContext(
  { db, companyId }: Change,
  agent: ClaimingAgent,
  standings: BudgetStandings,
): Promise<FatContext> {
  const tasks = await db.issue.findMany({
    where: { assigneeAgentId: agent.id, status: { in: ['todo', 'in_progress', 'in_review', 'blocked'] } },
    select: {
      id: true,
      identifier: true,
      title: true,
      description: true,
      status: true,
      priority: true,
      projectId: true,
      goalId: true,
      parentId: true,
      dueAt: true,
    },
    orderBy: [{ priority: 'asc' }, { position: 'asc' }],
    take: MAX_TASKS,
  });
  const goals = await db.goal.findMany({
    where: { companyId },
    select: { id: true, title: true, description: true, level: true, status: true, parentId: true },
    orderBy: [{ level: 'asc' }, { position: 'asc' }],
    take: MAX_GOALS,
  });
  const comments = await db.comment.findMany({
    where: { issueId: { in: tasks.map((task) => task.id) } },
    select: { id: true, issueId: true, body: true, authorAgentId: true, authorUserId: true, createdAt: true },
    orderBy: { position: 'desc' },
    take: MAX_COMMENTS,
  });
  const { id, name, role, title, capabilities, reportsTo } = agent;
  const lists = {
    agent: { id, name, role, title, capabilities, reportsTo },
    assignedTasks: tasks.map((task) => ({ ...task, dueAt: task.dueAt?.toISOString() ?? null })),
    companyGoals: goals,
    recentComments: comments.map((comment) => ({ ...comment, createdAt: comment.createdAt.toISOString() })),
  };
  return {
    ...mapStrings(lists, (text) => truncate(text, MAX_TEXT_LENGTH)),
    budgetStatus: { companyRemaining: centsLeft(standings.company), agentRemaining: centsLeft(standings.agent) },
  };
}

function centsLeft({ remainingMicros }: BudgetStanding): number | null {
  return remainingMicros === null ? null : centsFromMicros(remainingMicros);
}
