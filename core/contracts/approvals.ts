import { z } from 'zod';
import { newAgentSchema, savedAgentSchema } from './agents.ts';
import { commentBody } from './comments.ts';
import * as input from './input.ts';
import { issueReference } from './issues.ts';
import * as output from './output.ts';

const APPROVAL_TYPES = [
  'request_board_approval',
  'hire_agent',
  'approve_ceo_strategy',
  'budget_override_required',
] as const;

const APPROVAL_STATUSES = ['pending', 'revision_requested', 'approved', 'rejected', 'cancelled'] as const;

const issueIds = z.array(issueReference).max(200);

export const approvalSchema = z.object({
  id: output.id,
  companyId: output.id,
  type: z.enum(APPROVAL_TYPES),
  status: z.enum(APPROVAL_STATUSES),
  payload: output.jsonObject,
  issueIds: z.array(output.id),
  hiredAgentId: output.id.nullable(),
  requestedByAgentId: output.id.nullable(),
  requestedByUserId: output.text,
  decidedByAgentId: output.id.nullable(),
  decidedByUserId: output.text,
  decisionNote: output.text,
  decidedAt: output.time.nullable(),
  ...output.timestamps,
});
export type ApprovalView = z.input<typeof approvalSchema>;

export const newApprovalSchema = z.object({
  type: input.word(APPROVAL_TYPES),
  payload: input.jsonObject.describe('What is asked for, such as {title, summary}'),
  issueIds: issueIds.optional(),
  requestedByAgentId: input.id.nullish().describe('For the board: the agent that the decision should wake'),
});
export type NewApproval = z.output<typeof newApprovalSchema>;

export const approvalQuery = input.pageQuery.extend({
  status: input.wordList(APPROVAL_STATUSES).optional(),
  type: input.wordList(APPROVAL_TYPES).optional(),
});
export type ApprovalQuery = z.output<typeof approvalQuery>;

export const decisionSchema = z.object({
  decisionNote: z.string().nullish(),
  expectedUpdatedAt: input.time
    .optional()
    .describe("Refuse the decision unless this is still the approval's `updatedAt`"),
});
export type DecisionDetails = z.output<typeof decisionSchema>;

const newBudget = input.wholeNumber.optional();

/** The amounts that the approval of a `budget_override_required` request can set. */
export const newBudgetsSchema = z.object({
  budgetMonthlyCents: newBudget.describe('For the agent that asked'),
  budgetCents: newBudget.describe("For the approval's first issue"),
  companyBudgetMonthlyCents: newBudget,
  budgetDailyCents: newBudget.describe('For the company'),
});
export type NewBudgets = z.output<typeof newBudgetsSchema>;

export const resubmissionSchema = z.object({ payload: input.jsonObject.optional() });

export const approvalCommentSchema = z.object({
  id: output.id,
  companyId: output.id,
  approvalId: output.id,
  body: z.string(),
  authorAgentId: output.id.nullable(),
  authorUserId: output.text,
  createdAt: output.time,
});

export const newApprovalCommentSchema = z.object({ body: commentBody });

export const newHireSchema = newAgentSchema.extend({
  sourceIssueId: issueReference.nullish(),
  sourceIssueIds: issueIds.optional().describe('The issues to link the approval to'),
});
export type NewHire = z.output<typeof newHireSchema>;

export const hireSchema = z.object({ agent: savedAgentSchema, approval: approvalSchema.nullable() });
