import type { GoalPatch, NewGoal } from '../../../core/contracts/goals.ts';
import type { PageQuery } from '../../../core/contracts/input.ts';
import { found, invalidField } from '../../../core/errors.ts';
import type { Goal, Queries } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';
import { pageOf } from '../../base/query-arguments.ts';
import { unknownReference } from '../issues/references.ts';

export async function listGoals(db: Queries, companyId: string, query: PageQuery): Promise<Goal[]> {
  return db.goal.findMany(await pageOf(db.goal, query, { companyId }));
}

export async function getGoal(db: Queries, id: string): Promise<Goal> {
  return found(await db.goal.findUnique({ where: { id } }), 'goal', id);
}

export async function createGoal(change: Change, fields: NewGoal): Promise<Goal> {
  if (fields.parentId) await checkParent(change, fields.parentId);
  const goal = await change.db.goal.create({ data: { ...fields, companyId: change.companyId } });
  return announce(change, 'goal.created', goal);
}

export async function updateGoal(change: Change, id: string, patch: GoalPatch): Promise<Goal> {
  if (patch.parentId) await checkParent(change, patch.parentId, id);
  return announce(change, 'goal.updated', await change.db.goal.update({ where: { id }, data: patch }));
}

/** The goal's issues, projects and subgoals are kept. */
export async function deleteGoal(change: Change, id: string): Promise<Goal> {
  await change.db.$executeRaw`
    UPDATE projects SET goal_ids = array_remove(goal_ids, ${id}::uuid)
    WHERE company_id = ${change.companyId}::uuid AND ${id}::uuid = ANY (goal_ids)`;
  return announce(change, 'goal.deleted', await change.db.goal.delete({ where: { id } }));
}

async function checkParent({ db, companyId }: Change, parentId: string, goalId?: string): Promise<void> {
  const goals = await db.goal.findMany({ where: { companyId }, select: { id: true, parentId: true } });
  const parents = new Map(goals.map((goal) => [goal.id, goal.parentId]));
  if (!parents.has(parentId)) throw unknownReference('parentId', 'goal', parentId);
  for (let id: string | null | undefined = parentId; id; id = parents.get(id)) {
    if (id === goalId)
      throw invalidField('parentId', 'That would make a cycle, with the goal among its own parents. Choose another.');
  }
}

function announce(change: Change, action: string, goal: Goal): Goal {
  const details = { title: goal.title, status: goal.status };
  change.record({ action, entityType: 'goal', entityId: goal.id, details, isSubstantial: true });
  return goal;
}
