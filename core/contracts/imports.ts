// A company from another system arrives as a team, and then as batches of issues. Keys stand in for ids.
import { z } from 'zod';
import { ISSUE_PRIORITIES, ISSUE_STATUSES } from '../vocabulary.ts';
import { commentBody } from './comments.ts';
import { documentKey } from './documents.ts';
import * as input from './input.ts';
import { appliedTeamSchema, teamSchema } from './team.ts';

/** The most rows of each kind in one batch, which is one transaction. */
export const IMPORT_BATCH_ROWS = 200;

const issueNumber = z.number().int().min(1).max(1e9);
const key = z.string().min(1).max(500);

export const importRequestSchema = teamSchema.extend({
  issuePrefix: z
    .string()
    .regex(/^[A-Z][A-Z0-9]{0,15}$/, 'Expected capital letters')
    .optional(),
  lastIssueNumber: issueNumber.optional().describe('New issues get higher numbers, also while the import goes on'),
  dates: z
    .array(z.object({ section: z.enum(['goals', 'agents', 'projects', 'routines']), key, createdAt: input.time }))
    .default([]),
  dryRun: input.flag.default(false),
});
export type ImportRequest = z.output<typeof importRequestSchema>;

export const importedTeamSchema = appliedTeamSchema.extend({ issuePrefix: z.string() });
export type ImportedTeam = z.output<typeof importedTeamSchema>;

const author = { authorAgent: key.optional(), authorUserId: input.name.optional() };

export const IMPORTED_ROW_SCHEMAS = {
  issues: z.object({
    key: key.describe('The same in every import of this issue'),
    issueNumber: issueNumber.optional(),
    title: input.title,
    description: z.string().optional(),
    status: input.word(ISSUE_STATUSES).default('backlog'),
    priority: input.word(ISSUE_PRIORITIES).optional(),
    assignee: key.optional(),
    project: key.optional(),
    goal: key.optional(),
    ...author,
    createdAt: input.time.optional(),
    updatedAt: input.time.optional(),
    startedAt: input.time.optional(),
    completedAt: input.time.optional(),
  }),
  comments: z.object({ issue: key, key, body: commentBody, ...author, createdAt: input.time.optional() }),
  documents: z.object({
    issue: key,
    key: documentKey,
    title: input.title.optional(),
    body: z.string(),
    createdAt: input.time.optional(),
    updatedAt: input.time.optional(),
  }),
  parents: z.object({ issue: key, parent: key }),
  blockers: z.object({ issue: key, blocker: key }),
};
export type RowKind = keyof typeof IMPORTED_ROW_SCHEMAS;

const rowsOf = <Row extends z.ZodType>(row: Row) => z.array(row).max(IMPORT_BATCH_ROWS).default([]);

export const importBatchSchema = z.object({
  issues: rowsOf(IMPORTED_ROW_SCHEMAS.issues),
  comments: rowsOf(IMPORTED_ROW_SCHEMAS.comments),
  documents: rowsOf(IMPORTED_ROW_SCHEMAS.documents),
  parents: rowsOf(IMPORTED_ROW_SCHEMAS.parents),
  blockers: rowsOf(IMPORTED_ROW_SCHEMAS.blockers),
});
export type ImportBatch = z.output<typeof importBatchSchema>;

export const importedBatchSchema = z.object({
  added: z.record(importBatchSchema.keyof(), z.number()).describe('Rows that exist already are not counted'),
  losses: z.array(z.object({ what: z.string(), subject: z.string() })),
});
export type ImportedBatch = z.output<typeof importedBatchSchema>;
