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

/** Refuses a variable that is neither part of a delivery nor one of `others`. */
export function deliveryTemplateCheck(...others: string[]): (template: string, context: z.RefinementCtx) => void {
  const known: string[] = [...others, ...DELIVERY_FIELDS];
  const listed = known.map((name) => `{{${name}}}`).join(', ');
  return (template, context) => {
    for (const { name } of placeholdersIn(template)) {
      if (name.startsWith('body.') || known.includes(name)) continue;
      context.addIssue(`{{${name}}} is not part of a delivery. Use ${listed} or {{body.<path>}}`);
    }
  };
}

const FILTER_HINT = 'Expected a list of accepted values for each path in the body, such as {"build.result": ["red"]}';
const filterValue = z.union([z.string().max(1000), z.number(), z.boolean(), z.null()], FILTER_HINT);
const bodyFilter = z.record(
  z
    .string()
    .regex(/^[^.]+(\.[^.]+)*$/)
    .max(500),
  z.array(filterValue, FILTER_HINT).min(1, FILTER_HINT).max(100),
  FILTER_HINT,
);

/** What an agent's webhook and a routine's trigger share. */
export const receiverFields = z.object({
  scheme: input.word(WEBHOOK_SCHEMES),
  secret: z.string().trim().min(8).max(1000).nullish().describe('Systole makes one unless it is given'),
  events: z.array(input.name).max(200).nullish().describe('The events that count; with none, all do'),
  when: bodyFilter.nullish().describe('Only a delivery whose body has one of these values at each path counts'),
});
export type ReceiverFields = z.output<typeof receiverFields>;

export const newWebhookSchema = receiverFields.extend({
  name: input.name,
  taskKeyTemplate: z.string().trim().max(1000).superRefine(deliveryTemplateCheck()).nullish(),
});
export type NewWebhook = z.output<typeof newWebhookSchema>;

export const webhookSchema = z.object({
  id: output.id,
  companyId: output.id,
  agentId: output.id,
  name: z.string(),
  scheme: z.enum(WEBHOOK_SCHEMES),
  events: z.array(z.string()),
  when: output.stored(bodyFilter.nullable()),
  taskKeyTemplate: output.text,
  url: z.string(),
  createdAt: output.time,
});

export const deliveryAnswerSchema = z.union([
  z.object({ status: z.literal('accepted'), wakeId: output.id, runId: output.id }),
  z
    .object({ status: z.enum(['issue_created', 'coalesced']), linkedIssueId: output.id.nullable() })
    .describe("For a routine's trigger"),
  z.object({ status: z.literal('skipped'), reason: z.string(), message: z.string() }),
]);
export type DeliveryAnswer = z.output<typeof deliveryAnswerSchema>;
