import { z } from 'zod';
import { CHANGE_STATES } from '../vocabulary.ts';
import * as input from './input.ts';
import * as output from './output.ts';

export const VERDICTS = ['approve', 'request_changes'] as const;

const commitSchema = z.object({ sha: z.string(), subject: z.string(), author: z.string(), authoredAt: z.string() });
export type Commit = z.output<typeof commitSchema>;

const fileSchema = z.object({
  path: z.string(),
  previousPath: z.string().optional(),
  additions: z.number(),
  deletions: z.number(),
  isBinary: z.boolean(),
});
export type ChangedFile = z.output<typeof fileSchema>;

const checkSchema = z.object({
  id: output.id,
  sha: z.string(),
  subject: z
    .enum(['change', 'merge', 'base'])
    .describe('The branch, the branch joined with the newest base, or the base alone'),
  status: z.enum(['running', 'passed', 'failed', 'cancelled']),
  excerpt: z.string().describe('The end of the output'),
  createdAt: output.time,
  finishedAt: output.time.nullable(),
});

const reviewSchema = z.object({
  id: output.id,
  verdict: z.enum(VERDICTS),
  body: output.text,
  sha: z.string(),
  agentId: output.id.nullable(),
  userId: output.text,
  forgeLogin: output.text.describe('Set for a review that was made on the forge'),
  createdAt: output.time,
});

export const changeSchema = z.object({
  issueId: output.id,
  state: z.enum(CHANGE_STATES),
  message: z.string().describe('What the change waits for, or why it needs a person'),
  needsPerson: z.boolean(),
  mayRetry: z.boolean(),
  branch: z.string(),
  baseBranch: output.text,
  baseSha: output.text,
  headSha: output.text.describe('Null until the first run has ended'),
  round: z.number().describe('How often it has gone back to its author'),
  commits: output.stored(z.array(commitSchema)).describe('The newest 250, oldest first'),
  files: output.stored(z.array(fileSchema)).describe('The first 3,000'),
  checks: z.array(checkSchema).describe('Oldest first'),
  baseChecks: z.array(checkSchema),
  reviews: z.array(reviewSchema).describe('Oldest first'),
  pullRequestUrl: output.text,
  mergeSha: output.text,
  ...output.timestamps,
});
export type ChangeView = z.input<typeof changeSchema>;

const headSha = z
  .string()
  .trim()
  .toLowerCase()
  .regex(/^[0-9a-f]{7,64}$/, "Expected the change's headSha")
  .describe('The commit that you have read');

export const newReviewSchema = z.object({
  verdict: input.word(VERDICTS),
  body: z.string().trim().max(60_000).nullish(),
  headSha,
});
export type NewReview = z.output<typeof newReviewSchema>;

export const mergeRequestSchema = z.object({ headSha });
