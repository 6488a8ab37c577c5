import { z } from 'zod';
import { placeholdersIn } from '../templates/parse.ts';
import * as input from './input.ts';
import * as output from './output.ts';

const WEBHOOK_SCHEMES = ['github', 'standard', 'bearer'] as const;
export type WebhookScheme = (typeof WEBHOOK_SCHEMES)[number];

/** A webhook request, as stored in the wake's payload and as `taskKeyTemplate` sees it. */
export interface Delivery {
  event: string | null;
  deliveryId: string | null;
  body: unknown;
}

const DELIVERY_FIELDS = ['event', 'deliveryId', 'body'] satisfies (keyof Delivery)[];

const taskKeyTemplate = z
  .string()
  .trim()
  .max(1000)
  .superRefine((template, context) => {
    for (const { name } of placeholdersIn(template)) {
      if (name.startsWith('body.') || DELIVERY_FIELDS.some((field) => field === name)) continue;
      context.addIssue(`{{${name}}} is not part of a delivery. Use {{event}}, {{deliveryId}} or {{body.<path>}}`);
    }
  });

export const newWebhookSchema = z.object({
  name: input.name,
  scheme: input.word(WEBHOOK_SCHEMES),
  events: z.array(input.name).max(200).nullish().describe('The events that wake the agent; with none, all do'),
  taskKeyTemplate: taskKeyTemplate.nullish(),
});
export type NewWebhook = z.output<typeof newWebhookSchema>;

export const webhookSchema = z.object({
  id: output.id,
  companyId: output.id,
  agentId: output.id,
  name: z.string(),
  scheme: z.enum(WEBHOOK_SCHEMES),
  events: z.array(z.string()),
  taskKeyTemplate: output.text,
  url: z.string(),
  createdAt: output.time,
});

export const deliveryAnswerSchema = z.union([
  z.object({ status: z.literal('accepted'), wakeId: output.id, runId: output.id }),
  z.object({ status: z.literal('skipped'), reason: z.string(), message: z.string() }),
]);
export type DeliveryAnswer = z.output<typeof deliveryAnswerSchema>;
