import { z } from 'zod';
import { ISSUE_PRIORITIES } from '../vocabulary.ts';
import * as input from './input.ts';
import * as output from './output.ts';
import { deliveryTemplateCheck, receiverFields, webhookSchema } from './webhooks.ts';

const CONCURRENCY_POLICIES = ['coalesce_if_active', 'skip_if_active', 'always_enqueue'] as const;
const ROUTINE_STATUSES = ['active', 'paused'] as const;

const checkVariables = deliveryTemplateCheck('date');

export const routinePatchSchema = z
  .object({
    title: input.title.superRefine(checkVariables).describe('May use {{date}} and {{body.<path>}}'),
    description: z.string().superRefine(checkVariables).nullable(),
    assigneeAgentId: input.id,
    projectId: input.id.nullable(),
    priority: input.word(ISSUE_PRIORITIES),
    status: input.word(ROUTINE_STATUSES),
    concurrencyPolicy: input.word(CONCURRENCY_POLICIES).describe('What happens while its last issue is open'),
  })
  .partial();
export type RoutinePatch = z.output<typeof routinePatchSchema>;

export const newRoutineSchema = routinePatchSchema.required({ title: true, assigneeAgentId: true }).extend({
  cronExpression: input.cron.optional().describe('Also adds a schedule trigger'),
  timezone: input.timeZone.optional(),
});
export type NewRoutine = z.output<typeof newRoutineSchema>;

export const newTriggerSchema = z.discriminatedUnion(
  'kind',
  [
    z.object({ kind: z.literal('schedule'), cronExpression: input.cron, timezone: input.timeZone.default('UTC') }),
    receiverFields.extend({ kind: z.literal('webhook') }),
  ],
  'Expected schedule or webhook',
);
export type NewTrigger = z.output<typeof newTriggerSchema>;

export const triggerSchema = z.object({
  id: output.id,
  routineId: output.id,
  kind: z.enum(['schedule', 'webhook']),
  cronExpression: output.text,
  timezone: z.string(),
  nextRunAt: output.time.nullable(),
  scheme: webhookSchema.shape.scheme.nullable(),
  events: z.array(z.string()),
  when: webhookSchema.shape.when,
  url: output.text,
  createdAt: output.time,
});
export type TriggerView = z.input<typeof triggerSchema>;

export const routineSchema = z.object({
  id: output.id,
  companyId: output.id,
  title: z.string(),
  description: output.text,
  assigneeAgentId: output.id.nullable(),
  projectId: output.id.nullable(),
  priority: z.enum(ISSUE_PRIORITIES),
  status: z.enum(ROUTINE_STATUSES),
  concurrencyPolicy: z.enum(CONCURRENCY_POLICIES),
  triggers: z.array(triggerSchema),
  ...output.timestamps,
});

export const routineRunSchema = z.object({
  id: output.id,
  routineId: output.id,
  triggerId: output.id.nullable(),
  source: output.stored(z.enum(['schedule', 'webhook', 'manual'])),
  status: output.stored(z.enum(['issue_created', 'coalesced', 'skipped', 'failed'])),
  message: output.text,
  linkedIssueId: output.id.nullable(),
  createdAt: output.time,
});
