import { z } from 'zod';
import { LIMITS } from '../limits.ts';
import * as input from './input.ts';
import * as output from './output.ts';

export const documentKey = z
  .string()
  .trim()
  .toLowerCase()
  .regex(/^[a-z0-9][a-z0-9_-]{0,63}$/, 'Expected at most 64 letters, digits, hyphens and underscores');

export const documentSchema = z.object({
  id: output.id,
  companyId: output.id,
  issueId: output.id,
  key: z.string(),
  title: output.text,
  format: z.string(),
  body: z.string(),
  latestRevisionId: output.id,
  latestRevisionNumber: z.number(),
  ...output.timestamps,
});

export const revisionSchema = z.object({
  id: output.id,
  companyId: output.id,
  documentId: output.id,
  revisionNumber: z.number(),
  title: output.text,
  body: z.string(),
  changeSummary: output.text,
  createdByAgentId: output.id.nullable(),
  createdByUserId: output.text,
  createdByRunId: output.id.nullable(),
  createdAt: output.time,
});

export const documentQuery = input.pageQuery.extend({
  includeSystem: input.flag.optional().describe("List the server's own `continuation-summary` too"),
});
export type DocumentQuery = z.output<typeof documentQuery>;

export const documentWriteSchema = z.object({
  title: z.string().trim().max(LIMITS.titleLength).nullish(),
  format: input.word(['markdown']).optional(),
  body: z
    .union([z.string(), input.jsonObject], 'Expected text')
    .describe('Text; for `heartbeat-summary` also an object'),
  changeSummary: input.reason.nullish(),
  baseRevisionId: input.id.nullish().describe('Refuse the write unless this is the latest revision'),
  createOnly: input.flag.optional().describe('Refuse the write if the document exists'),
});
export type DocumentWrite = z.output<typeof documentWriteSchema>;
