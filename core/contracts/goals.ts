import { z } from 'zod';
import { GOAL_LEVELS, GOAL_STATUSES } from '../vocabulary.ts';
import * as input from './input.ts';
import * as output from './output.ts';

export const goalSchema = z.object({
  id: output.id,
  companyId: output.id,
  title: z.string(),
  description: output.text,
  level: z.enum(GOAL_LEVELS),
  status: z.string(),
  parentId: output.id.nullable(),
  ...output.timestamps,
});

export const newGoalSchema = z.object({
  title: input.title,
  description: z.string().nullish(),
  level: input.word(GOAL_LEVELS).optional().describe('`task` unless given'),
  status: input.word(GOAL_STATUSES).optional().describe('`planned` unless given'),
  parentId: input.id.nullish(),
});
export type NewGoal = z.output<typeof newGoalSchema>;

export const goalPatchSchema = newGoalSchema.partial();
export type GoalPatch = z.output<typeof goalPatchSchema>;
