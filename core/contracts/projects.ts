import { z } from 'zod';
import { PROJECT_STATUSES } from '../vocabulary.ts';
import * as input from './input.ts';
import * as output from './output.ts';

export const projectSchema = z.object({
  id: output.id,
  companyId: output.id,
  name: z.string(),
  description: output.text,
  status: z.string(),
  goalIds: z.array(output.id),
  ...output.timestamps,
});

export const newProjectSchema = z.object({
  name: input.name,
  description: z.string().nullish(),
  status: input.word(PROJECT_STATUSES).optional().describe('`backlog` unless given'),
  goalIds: z.array(input.id).max(1000).optional(),
  goalId: input.id.nullish().describe('Short for `goalIds` with one goal'),
});
export type NewProject = z.output<typeof newProjectSchema>;

export const projectPatchSchema = newProjectSchema.partial();
export type ProjectPatch = z.output<typeof projectPatchSchema>;
