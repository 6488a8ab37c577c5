import { z } from 'zod';
import { PROJECT_STATUSES } from '../vocabulary.ts';
import * as input from './input.ts';
import * as output from './output.ts';
import { repositorySchema, repositorySettingsSchema } from './repositories.ts';

export const projectSchema = z.object({
  id: output.id,
  companyId: output.id,
  name: z.string(),
  description: output.text,
  status: z.string(),
  goalIds: z.array(output.id),
  repository: output.stored(repositorySchema.omit({ token: true }).nullable()),
  ...output.timestamps,
});

export const projectForAdminSchema = projectSchema.extend({ repository: output.stored(repositorySchema.nullable()) });

export const newProjectSchema = z.object({
  name: input.name,
  description: z.string().nullish(),
  status: input.word(PROJECT_STATUSES).optional().describe('`backlog` unless given'),
  goalIds: z.array(input.id).max(1000).optional(),
  goalId: input.id.nullish().describe('Short for `goalIds` with one goal'),
  repository: repositorySettingsSchema.nullish().describe('Only an admin may set it, because it holds commands'),
});
export type NewProject = z.output<typeof newProjectSchema>;

export const projectPatchSchema = newProjectSchema.partial().extend({
  repository: repositorySettingsSchema
    .partial()
    .nullish()
    .describe('The given keys replace the stored ones; null removes it'),
});
export type ProjectPatch = z.output<typeof projectPatchSchema>;
