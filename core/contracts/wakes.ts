import { z } from 'zod';
import { ACTOR_TYPES, WAKE_SOURCES, WAKE_STATUSES } from '../vocabulary.ts';
import * as input from './input.ts';
import * as output from './output.ts';
import { runSummarySchema } from './runs.ts';

export const wakeRequestSchema = z.object({
  source: input.word(WAKE_SOURCES).nullish().describe('`on_demand` unless given'),
  triggerDetail: input.reason.nullish(),
  reason: input.reason.nullish(),
  payload: input.jsonObject.nullish().describe('Its `taskKey`, else `taskId`, else `issueId` is the task key'),
  metadata: input.jsonObject.nullish().describe('Another name for `payload`'),
  idempotencyKey: input.idempotencyKey.nullish(),
  forceFreshSession: input.flag.nullish(),
});

export const wakeSchema = z.object({
  id: output.id,
  companyId: output.id,
  agentId: output.id,
  source: z.enum(WAKE_SOURCES),
  triggerDetail: output.text,
  reason: output.text,
  payload: output.jsonObject.nullable(),
  taskKey: output.text,
  issueId: output.id.nullable(),
  status: z.enum(WAKE_STATUSES),
  skipReason: output.text,
  coalescedCount: z.number(),
  requestedByActorType: z.enum(ACTOR_TYPES),
  requestedByActorId: output.text,
  idempotencyKey: output.text,
  runId: output.id.nullable(),
  requestedAt: output.time,
  claimedAt: output.time.nullable(),
  finishedAt: output.time.nullable(),
  error: output.text,
});

const wakeStub = wakeSchema.pick({ id: true, status: true });

export const wakeAnswerSchema = z.union([
  runSummarySchema.extend({ wake: wakeStub }),
  z.object({ status: z.literal('skipped'), reason: z.string(), message: z.string(), wake: wakeStub }),
]);

export const wakesQuery = input.pageQuery.extend({
  status: input.wordList(WAKE_STATUSES).optional(),
  runId: input.id.optional(),
});
export type WakesQuery = z.output<typeof wakesQuery>;
