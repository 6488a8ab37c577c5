import { z } from 'zod';
import { COMPANY_STATUSES } from '../vocabulary.ts';
import * as input from './input.ts';
import * as output from './output.ts';

export const companySchema = z.object({
  id: output.id,
  name: z.string(),
  description: output.text,
  status: z.enum(COMPANY_STATUSES),
  issuePrefix: z.string(),
  budgetMonthlyCents: z.number(),
  spentMonthlyCents: z.number(),
  budgetDailyCents: z.number(),
  timezone: z.string(),
  maxConcurrentRuns: z.number().nullable(),
  requireBoardApprovalForNewAgents: z.boolean(),
  alertWebhook: z.object({ url: z.string(), hasSecret: z.boolean() }).nullable(),
  digest: output.stored(z.object({ cron: z.string(), timezone: z.string() }).nullable()),
  ...output.timestamps,
});

export const newCompanySchema = z.object({
  name: input.name,
  description: z.string().nullish(),
  status: input.word(COMPANY_STATUSES).optional(),
  budgetMonthlyCents: input.wholeNumber.optional().describe('0 is no limit'),
  budgetDailyCents: input.wholeNumber.optional().describe('0 is no limit'),
  timezone: input.timeZone.optional().describe('Where the days of `budgetDailyCents` begin. The default is UTC'),
  maxConcurrentRuns: input.wholeNumber.nullish().describe('0 or null is no limit'),
  requireBoardApprovalForNewAgents: input.flag.optional(),
  alertWebhook: z
    .object({ url: z.url({ protocol: /^https?$/ }).max(2000), secret: z.string().min(1).max(1000).nullish() })
    .nullish(),
  digest: z
    .object({ cron: input.cron, timezone: input.timeZone.default('UTC') })
    .nullish()
    .describe('When the digest is sent to `alertWebhook`'),
});
export type NewCompany = z.output<typeof newCompanySchema>;

export const companyPatchSchema = newCompanySchema.partial();
export type CompanyPatch = z.output<typeof companyPatchSchema>;
