import { z } from 'zod';
import { LIMITS, MEBIBYTE } from '../limits.ts';
import {
  LIVENESS_STATES,
  RECOVERY_STATES,
  RUN_EVENT_TYPES,
  RUN_OUTCOMES,
  RUN_STATUSES,
  STATUS_COLORS,
  WAKE_SOURCES,
} from '../vocabulary.ts';
import * as input from './input.ts';
import * as output from './output.ts';

const usageSchema = z.object({
  inputTokens: z.number(),
  cachedInputTokens: z.number(),
  cacheWriteTokens: z.number(),
  outputTokens: z.number(),
  cachedOutputTokens: z.number().optional(),
  costUsd: z.number().nullable(),
  costBasis: z.enum(['reported', 'estimated', 'unknown']),
  isPriceGuessed: z.literal(true).optional().describe("The estimate uses another model's price"),
  provider: z.string(),
  model: output.text,
});
export type Usage = z.output<typeof usageSchema>;

const waitingOnSchema = z.object({ reason: z.string(), message: z.string(), until: output.time.nullable() });
export type WaitingOn = z.input<typeof waitingOnSchema>;

export const runSummarySchema = z.object({
  id: output.id,
  companyId: output.id,
  agentId: output.id,
  agentName: z.string(),
  issueId: output.id.nullable(),
  issueIdentifier: output.text,
  taskKey: output.text,
  invocationSource: z.enum(WAKE_SOURCES),
  triggerDetail: output.text,
  reason: output.text,
  wakeupRequestId: output.id.nullable(),
  status: z.enum(RUN_STATUSES),
  waitingOn: waitingOnSchema.nullable(),
  statusMessage: output.text,
  statusColor: output.stored(z.enum(STATUS_COLORS).nullable()),
  adapterType: output.text,
  workerId: output.id.nullable(),
  startedAt: output.time.nullable(),
  finishedAt: output.time.nullable(),
  openUntil: output.time.nullable(),
  exitCode: z.number().nullable(),
  signal: output.text,
  error: output.text,
  errorCode: output.text,
  usageJson: output.stored(usageSchema.nullable()).describe('What the adapter or the HTTP service reported'),
  costCents: z.number().describe("The sum of the run's cost events"),
  isPriceGuessed: z.boolean().describe("Part of `costCents` uses another model's price"),
  resultJson: output.jsonObject.nullable(),
  sessionIdBefore: output.text,
  sessionIdAfter: output.text,
  externalRunId: output.text,
  retryOfRunId: output.id.nullable(),
  logStore: output.text,
  logRef: output.text,
  logBytes: output.count.nullable(),
  logSha256: output.text,
  logCompressed: z.boolean(),
  recoveryState: z.enum(RECOVERY_STATES).nullable(),
  livenessState: z.enum(LIVENESS_STATES).nullable(),
  livenessReason: output.text,
  nextAction: output.text,
  lastUsefulActionAt: output.time.nullable(),
  continuationAttempt: z.number(),
  ...output.timestamps,
});

export const runSchema = runSummarySchema.extend({
  contextSnapshot: output.jsonObject.nullable(),
  stdoutExcerpt: output.text,
  stderrExcerpt: output.text,
});

export const runsQuery = input.periodPageQuery.extend({
  agentId: input.id.optional(),
  issueId: input.id.optional(),
  status: input.wordList(RUN_STATUSES).optional(),
  source: input.wordList(WAKE_SOURCES).optional(),
  recoveryState: input.wordList(RECOVERY_STATES).optional(),
  q: input.name
    .optional()
    .describe("Text in the reason, the error, the agent's name or the issue's identifier or title"),
});
export type RunsQuery = z.output<typeof runsQuery>;

export const runEventSchema = z.object({
  runId: output.id,
  seq: z.number(),
  eventType: output.stored(z.enum(RUN_EVENT_TYPES)),
  stream: output.text,
  level: output.text,
  color: output.stored(z.enum(STATUS_COLORS).nullable()),
  message: output.text,
  payload: output.jsonObject.nullable(),
  createdAt: output.time,
});

export const runEventsQuery = z.object({
  afterSeq: input.wholeNumber.default(0),
  beforeSeq: input.wholeNumber.optional().describe('Give the last entries before this one, still oldest first'),
  limit: input.pageQuery.shape.limit,
});

export const logQuery = z.object({
  offset: input.numeric(z.number().int().min(0)).default(0),
  limitBytes: input
    .numeric(z.number().int().min(1))
    .transform((bytes) => Math.min(bytes, 4 * MEBIBYTE))
    .default(256_000),
});

export const logPageSchema = z.object({
  runId: output.id,
  store: output.text,
  logRef: output.text,
  content: z.string().describe('Whole lines of `{ts, stream, chunk, seq}`'),
  nextOffset: z.number().optional().describe('Present when more of the log exists already'),
  endOffset: z.number().describe('Where `content` ends; follow a live log from here'),
  totalBytes: z.number(),
  status: z.literal('log_unavailable').optional(),
  stdoutExcerpt: output.text.optional(),
  stderrExcerpt: output.text.optional(),
});

export const statusUpdateSchema = z.object({
  message: input.reason.trim().min(1),
  color: input.word(STATUS_COLORS).default('neutral'),
});

const tokenCount = input.tokenCount.default(0);

export const completionSchema = z.object({
  status: input.word(RUN_OUTCOMES),
  summary: z.string().nullish(),
  error: z.string().nullish(),
  usage: z
    .object({
      inputTokens: tokenCount,
      cachedInputTokens: tokenCount,
      cacheWriteTokens: tokenCount,
      outputTokens: tokenCount,
      cachedOutputTokens: input.wholeNumber.optional(),
      provider: input.name.nullish(),
      model: input.name.nullish(),
    })
    .nullish(),
  costUsd: input.numeric(z.number().min(0).max(1e7)).nullish(),
  externalRunId: z.string().max(LIMITS.titleLength).nullish(),
});
export type Completion = z.output<typeof completionSchema>;
