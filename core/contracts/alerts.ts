import { z } from 'zod';
import { ALERT_KINDS } from '../vocabulary.ts';
import * as input from './input.ts';
import * as output from './output.ts';

export const alertSchema = z.object({
  id: output.id,
  companyId: output.id,
  kind: output.stored(z.enum(ALERT_KINDS)),
  message: z.string(),
  agentId: output.id.nullable(),
  runId: output.id.nullable(),
  issueId: output.id.nullable(),
  createdAt: output.time,
  acknowledgedAt: output.time.nullable(),
  resolvedAt: output.time.nullable().describe('When its cause was gone'),
});

export const listedAlertSchema = alertSchema.extend({
  deliveryStatus: output
    .stored(z.enum(['pending', 'delivered', 'failed']).nullable())
    .describe("At the company's webhook; a failed delivery is tried again for a day"),
  deliveryError: output.text,
});

export const alertQuery = input.pageQuery.extend({
  acknowledged: input.flag.optional().describe('false lists the alerts that are not acknowledged'),
  kind: input.wordList(ALERT_KINDS).optional(),
  agentId: input.id.optional(),
});
export type AlertQuery = z.output<typeof alertQuery>;

export const providerWaitSchema = z.object({
  id: output.id,
  account: z.string(),
  cause: z.enum(['quota', 'outage', 'login']),
  model: output.text.describe('Set when the limit applies to one model alone'),
  until: output.time,
  attempts: z.number().describe('How many times in a row the account has failed this way'),
  probeRunId: output.id.nullable().describe('The run that tests whether the limit has ended'),
  agents: z.array(z.object({ id: output.id, name: z.string() })).describe("This company's agents on the account"),
  createdAt: output.time,
});
export type ProviderWait = z.input<typeof providerWaitSchema>;
