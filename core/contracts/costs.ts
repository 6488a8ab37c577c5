import { z } from 'zod';
import { newCompanySchema } from './companies.ts';
import * as input from './input.ts';
import * as output from './output.ts';

const tokenCount = input.tokenCount.nullish();

export const newCostEventSchema = z.object({
  agentId: input.id,
  issueId: input.name.nullish().describe("An id or identifier; by default the calling run's"),
  provider: input.name,
  model: input.name,
  inputTokens: tokenCount.describe('Not counting cached ones'),
  cachedInputTokens: tokenCount,
  cacheWriteTokens: tokenCount,
  outputTokens: tokenCount,
  costCents: input.numeric(z.number().min(0).max(1e9)).describe('May have a fraction'),
  occurredAt: input.time.nullish().describe("An agent's event counts on the UTC day that it arrives"),
  idempotencyKey: input.idempotencyKey.nullish().describe('Per agent; a repeat answers with the first event'),
});
export type NewCostEvent = z.output<typeof newCostEventSchema>;

const tokens = {
  inputTokens: output.count,
  cachedInputTokens: output.count,
  cacheWriteTokens: output.count,
  outputTokens: output.count,
};

export const costEventSchema = z.object({
  id: output.id,
  companyId: output.id,
  agentId: output.id,
  heartbeatRunId: output.id.nullable(),
  issueId: output.id.nullable(),
  projectId: output.id.nullable(),
  goalId: output.id.nullable(),
  origin: z.enum(['posted', 'run', 'assessment', 'gateway']),
  provider: z.string(),
  model: z.string(),
  ...tokens,
  costCents: z.number().nullable().describe('Null when the price is unknown'),
  costBasis: z.enum(['reported', 'estimated', 'unknown']),
  isPriceGuessed: z.boolean().describe("The estimate uses another model's price"),
  isUsageEstimated: z.boolean().describe('The reply was cut off or stated no usage, so its tokens are an estimate'),
  idempotencyKey: output.text,
  occurredAt: output.time,
  createdAt: output.time,
});
export type CostEventView = z.input<typeof costEventSchema>;

export const costEventQuery = input.pageQuery.extend({
  agentId: input.id.optional(),
  runId: input.id.optional(),
  issueId: input.id.optional(),
});
export type CostEventQuery = z.output<typeof costEventQuery>;

export const budgetSchema = z.object({ budgetMonthlyCents: input.wholeNumber.describe('0 is no limit') });

export const companyBudgetsSchema = newCompanySchema
  .pick({ budgetMonthlyCents: true, budgetDailyCents: true, timezone: true })
  .refine((given) => Object.keys(given).length > 0, {
    path: ['budgetMonthlyCents'],
    message: 'Give budgetMonthlyCents, budgetDailyCents or timezone',
  });

const lastInstant = z
  .string()
  .transform((text) => text.trim().replace(/^\d{4}-\d\d-\d\d$/, '$&T23:59:59.999Z'))
  .pipe(input.time);

export const reportQuery = z.object({
  from: input.time.optional().describe('The first instant that counts; by default all time'),
  to: lastInstant.optional().describe('The last instant that counts; a bare date includes that whole UTC day'),
  format: input.word(['json', 'csv']).default('json'),
  limit: input.positiveWholeNumber.optional().describe('Only this many of the first rows'),
});
export type ReportQuery = z.output<typeof reportQuery>;

const spendSchema = z.object({
  costCents: z.number(),
  estimatedCents: z.number().describe('The part of costCents that comes from the price table'),
  assessmentCents: z.number().describe('The part of costCents that was spent on choosing what to work on'),
  unpricedTokens: z.number().describe('Tokens with no known price, whose cost is missing from costCents'),
  ...tokens,
  eventCount: z.number(),
});
export type SpendView = z.input<typeof spendSchema>;

export const costSummarySchema = z.object({
  companyId: output.id,
  spendCents: z.number(),
  budgetCents: z.number(),
  utilizationPercent: z.number(),
  ...spendSchema.omit({ costCents: true }).shape,
});

// In these reports, a null name means that the record was deleted. A null id groups the spend that has no such record.
export const costByAgentSchema = z.object({
  agentId: output.id,
  agentName: output.text,
  agentStatus: output.text,
  ...spendSchema.shape,
});
export const costByProjectSchema = z.object({
  projectId: output.id.nullable(),
  projectName: output.text,
  ...spendSchema.shape,
});
export const costByIssueSchema = z.object({
  issueId: output.id.nullable(),
  issueIdentifier: output.text,
  issueTitle: output.text,
  ...spendSchema.shape,
});
export const costByModelSchema = z.object({ provider: z.string(), model: z.string(), ...spendSchema.shape });
export const costByDaySchema = z.object({ date: z.iso.date(), ...spendSchema.shape });

const priceNotices = z.array(
  z.object({ agentId: output.id, agentName: z.string(), model: z.string(), message: z.string() }),
);

export const companySummarySchema = z.object({
  companyId: output.id,
  agents: z.object({ active: z.number(), running: z.number(), paused: z.number(), error: z.number() }),
  tasks: z.object({ open: z.number(), inProgress: z.number(), blocked: z.number(), done: z.number() }),
  costs: z.object({
    monthSpendCents: z.number(),
    monthBudgetCents: z.number(),
    monthUtilizationPercent: z.number(),
    daySpendCents: z.number().describe("Today, in the company's time zone"),
    dayBudgetCents: z.number(),
    unpricedAgents: priceNotices.describe('Agents that a budget cannot limit, because their latest cost is unknown'),
    guessedPriceAgents: priceNotices.describe("Agents whose latest cost uses another model's price"),
  }),
  pendingApprovals: z.number(),
  runActivity: z
    .array(
      z.object({ date: z.iso.date(), succeeded: z.number(), failed: z.number(), other: z.number(), total: z.number() }),
    )
    .describe('The runs started on each of the last 14 UTC days, oldest first'),
});
export type CompanySummary = z.input<typeof companySummarySchema>;
