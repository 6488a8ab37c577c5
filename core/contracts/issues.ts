import { z } from 'zod';
import { NEXT_KINDS } from '../planning/next.ts';
import { CHANGE_STATES, ISSUE_PRIORITIES, ISSUE_STATUSES } from '../vocabulary.ts';
import { agentSchema } from './agents.ts';
import { commentBody, commentSchema } from './comments.ts';
import { documentSchema } from './documents.ts';
import { goalSchema } from './goals.ts';
import * as input from './input.ts';
import * as output from './output.ts';
import { projectSchema } from './projects.ts';

export const issueReference = input.name.describe("An issue's id or identifier");

export const issueSchema = z.object({
  id: output.id,
  companyId: output.id,
  identifier: z.string(),
  issueNumber: z.number(),
  title: z.string(),
  description: output.text,
  status: z.enum(ISSUE_STATUSES),
  priority: z.enum(ISSUE_PRIORITIES),
  assigneeAgentId: output.id.nullable(),
  parentId: output.id.nullable(),
  goalId: output.id.nullable(),
  projectId: output.id.nullable(),
  dueAt: output.time.nullable(),
  followUpAt: output.time.nullable(),
  budgetCents: z.number(),
  checkoutRunId: output.id.nullable(),
  createdByAgentId: output.id.nullable(),
  createdByUserId: output.text,
  startedAt: output.time.nullable(),
  completedAt: output.time.nullable(),
  ...output.timestamps,
});

const linkedIssue = issueSchema.pick({
  id: true,
  identifier: true,
  title: true,
  status: true,
  priority: true,
  assigneeAgentId: true,
});

/** An issue, with what it waits for. */
export const issueViewSchema = issueSchema.extend({
  next: z.object({
    kind: z.enum(NEXT_KINDS),
    message: z.string(),
    at: output.time.optional(),
    runId: output.id.optional(),
  }),
  costCents: z.number().describe('All that was spent on the issue and on the issues below it'),
  blockedBy: z.array(linkedIssue),
  blocks: z.array(linkedIssue),
});

export const savedIssueSchema = issueViewSchema.extend({
  warnings: z.array(z.string()).describe('Fields that were ignored'),
});

const relatedRecords = {
  ancestors: z
    .array(issueSchema.pick({ id: true, identifier: true, title: true, status: true, priority: true }))
    .describe('Nearest first'),
  project: projectSchema.nullable(),
  goal: goalSchema.nullable(),
};

export const issueDetailSchema = issueViewSchema.extend({
  ...relatedRecords,
  change: z
    .object({ state: z.enum(CHANGE_STATES) })
    .nullable()
    .describe('Null until the branch differs from its base'),
});

export const updatedIssueSchema = savedIssueSchema.extend({ comment: commentSchema.nullable() });

const issueFields = z.object({
  title: input.title,
  description: z.string().nullish(),
  status: input.word(ISSUE_STATUSES).optional(),
  priority: input.word(ISSUE_PRIORITIES).optional(),
  assigneeAgentId: input.id.nullish(),
  parentId: issueReference.nullish(),
  goalId: input.id.nullish(),
  projectId: input.id.nullish(),
  dueAt: input.time.nullish(),
  budgetCents: input.wholeNumber
    .nullable()
    .transform((cents) => cents ?? 0)
    .optional()
    .describe('For the issue and all below it; 0 or null is no limit. Only the board sets it'),
  blockedByIssueIds: z.array(issueReference).max(200).nullish().describe('Replaces the issues that must be done first'),
  followUpAt: input.time.nullish().describe('When to wake the assignee; null clears it'),
  executionPolicy: z
    .object({ monitor: z.object({ nextCheckAt: input.time }).nullish() })
    .nullish()
    .describe("Paperclip's form of `followUpAt`"),
});

export const newIssueSchema = issueFields.extend({
  inheritExecutionWorkspaceFromIssueId: issueReference.nullish().describe("Share this issue's git worktree"),
});
export type NewIssue = z.output<typeof newIssueSchema>;

export const issuePatchSchema = issueFields.partial().extend({
  comment: commentBody.nullish(),
  reopen: input.flag.optional().describe('Put a closed issue back to `todo`'),
});
export type IssuePatch = z.output<typeof issuePatchSchema>;

const idOrNull = z.union([input.id, input.word(['null'])], 'Expected a UUID or null');

export const issueQuery = input.periodPageQuery.extend({
  offset: input.wholeNumber.optional().describe('How many issues to skip'),
  status: input.wordList(ISSUE_STATUSES).optional(),
  priority: input.wordList(ISSUE_PRIORITIES).optional(),
  assigneeAgentId: z.union([input.id, input.word(['me', 'null'])], 'Expected a UUID, me or null').optional(),
  projectId: idOrNull.optional(),
  goalId: idOrNull.optional(),
  parentId: issueReference.optional().describe("An issue's id or identifier, or `null`"),
  q: input.title.optional().describe('Text in the identifier, title, description or comments'),
});
export type IssueQuery = z.output<typeof issueQuery>;

export const checkoutSchema = z.object({
  agentId: input.id.optional().describe('The calling agent unless given'),
  expectedStatuses: z.array(input.word(ISSUE_STATUSES)).min(1).default(['backlog', 'todo', 'in_review', 'blocked']),
});
export type Checkout = z.output<typeof checkoutSchema>;

export const inboxRowSchema = issueSchema
  .pick({
    id: true,
    identifier: true,
    title: true,
    status: true,
    priority: true,
    projectId: true,
    goalId: true,
    parentId: true,
    updatedAt: true,
  })
  .extend({
    activeRun: z.object({ id: output.id, status: z.enum(['queued', 'running']), agentId: output.id }).nullable(),
    actionable: z.boolean(),
  });

export const identitySchema = agentSchema.extend({
  chainOfCommand: z.array(agentSchema.pick({ id: true, name: true, role: true, title: true })),
  budget: z.object({ utilizationPercent: z.number(), criticalOnly: z.boolean() }),
});

export const heartbeatContextSchema = z.object({
  issue: issueViewSchema,
  ...relatedRecords,
  commentCursor: z.object({
    totalComments: z.number(),
    latestCommentId: output.id.nullable(),
    latestCommentAt: output.time.nullable(),
  }),
  wakeComment: commentSchema.nullable(),
  continuationSummary: documentSchema
    .pick({ key: true, title: true, body: true, latestRevisionId: true, latestRevisionNumber: true, updatedAt: true })
    .nullable(),
});
