import { z } from 'zod';
import { ACTOR_TYPES } from '../vocabulary.ts';
import * as input from './input.ts';
import * as output from './output.ts';

export const activitySchema = z.object({
  id: output.id,
  companyId: output.id,
  actorType: z.enum(ACTOR_TYPES),
  actorId: z.string(),
  action: z.string(),
  entityType: z.string(),
  entityId: z.string(),
  agentId: output.id.nullable(),
  runId: output.id.nullable(),
  details: output.jsonObject.nullable(),
  createdAt: output.time,
});

export const activityQuery = input.periodPageQuery.extend({
  agentId: input.id.optional(),
  entityType: input.name.toLowerCase().optional(),
  entityId: input.name.toLowerCase().optional(),
  exceptAction: input.name.toLowerCase().optional().describe('Leave out the entries with this action'),
});
export type ActivityQuery = z.output<typeof activityQuery>;
