import { z } from 'zod';
import * as input from './input.ts';
import * as output from './output.ts';

const prose = z.string().trim().max(4000);

function hasUniqueIds(items: { id: string }[]): boolean {
  return new Set(items.map(({ id }) => id)).size === items.length;
}

const questionSchema = z.object({
  id: input.name,
  prompt: prose.min(1),
  helpText: prose.nullish(),
  selectionMode: input.word(['single', 'multi']).default('single'),
  required: input.flag.optional(),
  options: z
    .array(z.object({ id: input.name, label: input.title, description: prose.nullish() }))
    .max(50)
    .refine(hasUniqueIds, 'Each option needs an id of its own')
    .default([]),
});
export type Question = z.output<typeof questionSchema>;

const questionsSchema = z
  .array(questionSchema)
  .min(1)
  .max(20)
  .refine(hasUniqueIds, 'Each question needs an id of its own');

const INTERACTION_KINDS = ['ask_user_questions', 'request_confirmation'] as const;

const payloadSchema = z.object({
  questions: questionsSchema.optional().describe('For ask_user_questions'),
  prompt: prose.min(1).optional().describe('For request_confirmation'),
  detailsMarkdown: z.string().max(20_000).nullish(),
});
export type InteractionPayload = z.output<typeof payloadSchema>;

export const newInteractionSchema = z
  .object({
    kind: input.word(INTERACTION_KINDS),
    title: input.title.nullish(),
    summary: prose.nullish(),
    idempotencyKey: input.idempotencyKey.nullish(),
    payload: payloadSchema,
  })
  .superRefine(({ kind, payload }, context) => {
    const field = kind === 'ask_user_questions' ? 'questions' : 'prompt';
    if (!payload[field])
      context.addIssue({ code: 'custom', path: ['payload', field], message: `Required for ${kind}` });
  });
export type NewInteraction = z.output<typeof newInteractionSchema>;

const answerSchema = z.object({
  questionId: input.name,
  optionIds: z.array(input.name).max(50).default([]),
  text: prose.nullish(),
});
export type QuestionAnswer = z.output<typeof answerSchema>;

export const answersSchema = z.object({
  answers: z
    .array(answerSchema.extend({ otherText: prose.nullish().describe('Another name for `text`') }))
    .min(1)
    .max(20),
});

export const reasonSchema = z.object({ reason: prose.nullish() });

export const interactionSchema = z.object({
  id: output.id,
  companyId: output.id,
  issueId: output.id,
  kind: output.stored(z.enum(INTERACTION_KINDS)),
  status: output.stored(z.enum(['pending', 'answered', 'accepted', 'rejected', 'cancelled'])),
  title: output.text,
  summary: output.text,
  payload: output.stored(payloadSchema),
  result: output.stored(
    z.object({ answers: z.array(answerSchema).optional(), reason: z.string().nullish() }).nullable(),
  ),
  createdByAgentId: output.id.nullable(),
  createdByUserId: output.text,
  sourceRunId: output.id.nullable(),
  resolvedByUserId: output.text,
  resolvedAt: output.time.nullable(),
  ...output.timestamps,
});
