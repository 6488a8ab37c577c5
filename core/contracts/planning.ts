import { z } from 'zod';
import { ACTOR_TYPES, RECOVERY_STATES, RUN_STATUSES } from '../vocabulary.ts';
import * as input from './input.ts';
import * as output from './output.ts';
import { wakeSchema } from './wakes.ts';

const RECOVERY_ACTIONS = ['resume', 'accept', 'fail'] as const;
export type RecoveryAction = (typeof RECOVERY_ACTIONS)[number];

export const queueEntrySchema = z.object({
  issueId: output.id,
  identifier: z.string(),
  title: z.string(),
  status: z.string(),
  priority: z.string(),
  score: z.number(),
  factors: z.object({
    priority: z.number(),
    due: z.number(),
    source: z.number(),
    staleness: z.number(),
    momentum: z.number(),
    parent: z.number(),
  }),
  passedOverReason: output.text,
});
export type QueueEntry = z.output<typeof queueEntrySchema>;

const assessmentSchema = z.object({
  mode: z.enum(['off', 'score', 'model']),
  decision: z
    .enum(['act', 'skip'])
    .nullable()
    .describe("The assessor's decision, even when overridden; null when it gave none"),
  reason: output.text,
  overrideReason: output.text,
  costUsd: z.number().nullable(),
});
export type Assessment = z.output<typeof assessmentSchema>;

const sideEffectSchema = z.object({
  kind: z.enum(['api', 'tool']),
  at: z.string(),
  isRead: z.boolean(),
  isSubstantial: z.boolean().describe('Whether it counts as progress, and as a reason to ask before repeating the run'),
  action: z.string().optional(),
  entityType: z.string().optional(),
  entityId: z.string().optional(),
  name: z.string().optional(),
  input: z.string().optional(),
  outcome: z.enum(['started', 'succeeded', 'failed', 'denied']).optional(),
});

const recoverySchema = z.object({
  state: z.enum(RECOVERY_STATES),
  reason: z.string(),
  action: z.enum(RECOVERY_ACTIONS).optional(),
  note: output.text.optional(),
  decidedByActorType: z.enum(ACTOR_TYPES).optional(),
  decidedByActorId: z.string().optional(),
  decidedAt: z.string().optional(),
});

export const ledgerSchema = z.object({
  runId: output.id,
  status: z.enum(RUN_STATUSES),
  errorCode: output.text,
  error: output.text,
  retryOfRunId: output.id.nullable(),
  nextRunId: output.id.nullable().describe('The run that took over its wakes and its checkpoint'),
  wakes: z.array(
    wakeSchema.pick({
      id: true,
      source: true,
      triggerDetail: true,
      reason: true,
      payload: true,
      requestedByActorType: true,
      requestedByActorId: true,
      requestedAt: true,
    }),
  ),
  queueSnapshot: output.stored(z.array(queueEntrySchema)),
  assessment: output.stored(assessmentSchema),
  selectedIssueId: output.id.nullable(),
  sideEffects: output.stored(z.array(sideEffectSchema)),
  checkpoint: z.object({
    runId: output.id,
    issueId: output.id.nullable(),
    sessionId: output.text,
    summary: output.text,
    sideEffects: output.stored(z.array(sideEffectSchema)),
  }),
  recovery: output.stored(recoverySchema.nullable()),
});

export const recoverRequestSchema = z.object({ action: input.word(RECOVERY_ACTIONS), note: input.reason.nullish() });

export const scheduleSchema = z.array(output.time);
