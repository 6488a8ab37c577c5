import { z } from 'zod';
import { LIMITS } from '../limits.ts';
import { CHANGE_STATES } from '../vocabulary.ts';
import * as input from './input.ts';
import * as output from './output.ts';

/** Most urgent first. A login and a budget come first, because each stops whole agents. */
export const ATTENTION_KINDS = [
  'login',
  'budget',
  'question',
  'approval',
  'recovery',
  'blocked',
  'stalled',
  'review',
  'alert',
] as const;

export const attentionSchema = z.object({
  kind: z.enum(ATTENTION_KINDS),
  message: z.string(),
  since: output.time,
  issueId: output.id.optional(),
  issueIdentifier: z.string().optional(),
  issueTitle: z.string().optional(),
  agentId: output.id.optional(),
  runId: output.id.optional(),
  interactionId: output.id.optional(),
  approvalId: output.id.optional(),
  alertId: output.id.optional(),
  budget: z.enum(['daily', 'issue']).optional().describe('The budget that is spent, if it is not a monthly one'),
  changeState: z.enum(CHANGE_STATES).optional().describe("Set when the issue's change is what waits"),
  waitId: output.id.optional().describe('The provider wait of a login'),
});
export type Attention = z.input<typeof attentionSchema>;

export const attentionQuery = z.object({
  limit: input.numeric(z.number().int().min(1).max(LIMITS.pageSize)).default(LIMITS.pageSize),
  offset: input.wholeNumber.default(0),
});
export type AttentionQuery = z.output<typeof attentionQuery>;

const issueCost = z.number().describe('All that was ever spent on the issue');

const finishedIssue = z.object({
  id: output.id,
  identifier: z.string(),
  title: z.string(),
  assigneeAgentId: output.id.nullable(),
  completedAt: output.time.nullable(),
  costCents: issueCost,
});

export const digestSchema = z.object({
  since: output.time,
  until: output.time,
  done: z.array(finishedIssue),
  merged: z.array(finishedIssue.extend({ mergeSha: output.text, pullRequestUrl: output.text })),
  attention: z.array(attentionSchema.extend({ costCents: issueCost.optional() })),
  failedRuns: z.array(
    z.object({
      id: output.id,
      agentId: output.id,
      agentName: z.string(),
      status: z.string(),
      errorCode: output.text,
      finishedAt: output.time.nullable(),
      issueId: output.id.nullable(),
      issueIdentifier: output.text,
      costCents: issueCost.optional(),
    }),
  ),
  runCount: z.number(),
  spendCents: z.number(),
});
export type Digest = z.input<typeof digestSchema>;
