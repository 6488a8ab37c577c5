import { z } from 'zod';
import { goalPatchSchema, goalSchema, newGoalSchema } from '../../core/contracts/goals.ts';
import { pageQuery } from '../../core/contracts/input.ts';
import { createGoal, deleteGoal, getGoal, listGoals, updateGoal } from '../../services/records/goals/goals.ts';
import { route } from '../route.ts';

export const goalRoutes = [
  route('GET /companies/:companyId/goals', {
    summary: 'List goals',
    access: 'company',
    query: pageQuery,
    response: z.array(goalSchema),
    handle: ({ services, params, query }) => listGoals(services.db, params.companyId, query),
  }),
  route('POST /companies/:companyId/goals', {
    summary: 'Create a goal',
    access: 'company',
    body: newGoalSchema,
    status: 201,
    response: goalSchema,
    handle: ({ change, body }) => change((change) => createGoal(change, body)),
  }),
  route('GET /goals/:goalId', {
    summary: 'Read a goal',
    access: 'company',
    response: goalSchema,
    handle: ({ services, params }) => getGoal(services.db, params.goalId),
  }),
  route('PATCH /goals/:goalId', {
    summary: 'Change a goal',
    access: 'company',
    body: goalPatchSchema,
    response: goalSchema,
    handle: ({ change, params, body }) => change((change) => updateGoal(change, params.goalId, body)),
  }),
  route('DELETE /goals/:goalId', {
    summary: 'Delete a goal; its issues stay',
    access: 'company',
    response: goalSchema,
    handle: ({ change, params }) => change((change) => deleteGoal(change, params.goalId)),
  }),
];
