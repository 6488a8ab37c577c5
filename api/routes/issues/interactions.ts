import { z } from 'zod';
import { pageQuery } from '../../../core/contracts/input.ts';
import {
  answersSchema,
  interactionSchema,
  newInteractionSchema,
  reasonSchema,
} from '../../../core/contracts/interactions.ts';
import { askQuestion, listInteractions } from '../../../services/records/issues/interactions.ts';
import { answerQuestions, cancelQuestion, decideConfirmation } from '../../../services/use-cases/issues/answer.ts';
import { route } from '../../route.ts';

const decision = { access: 'board', role: 'operator', body: reasonSchema, response: interactionSchema } as const;

export const interactionRoutes = [
  route('GET /issues/:issueId/interactions', {
    summary: "List an issue's questions and requests for a confirmation",
    access: 'company',
    query: pageQuery,
    response: z.array(interactionSchema),
    handle: ({ services, owner, query }) => listInteractions(services.db, owner, query),
  }),
  route('POST /issues/:issueId/interactions', {
    summary: 'Ask a person questions, or ask for a confirmation',
    access: 'company',
    body: newInteractionSchema,
    status: 201,
    response: interactionSchema,
    handle: ({ change, params, body }) => change((change) => askQuestion(change, params.issueId, body)),
  }),
  route('POST /issues/:issueId/interactions/:interactionId/respond', {
    summary: 'Answer questions, and wake the agent that asked',
    access: 'board',
    role: 'operator',
    body: answersSchema,
    response: interactionSchema,
    handle({ change, params, body }) {
      const answers = body.answers.map(({ otherText, ...answer }) => ({ ...answer, text: answer.text ?? otherText }));
      return change((change) => answerQuestions(change, params.issueId, params.interactionId, answers));
    },
  }),
  route('POST /issues/:issueId/interactions/:interactionId/accept', {
    ...decision,
    summary: 'Give a confirmation, and wake the agent that asked',
    handle: ({ change, params, body }) =>
      change((change) =>
        decideConfirmation(change, params.issueId, params.interactionId, 'accepted', body.reason ?? null),
      ),
  }),
  route('POST /issues/:issueId/interactions/:interactionId/reject', {
    ...decision,
    summary: 'Refuse a confirmation, and wake the agent that asked',
    handle: ({ change, params, body }) =>
      change((change) =>
        decideConfirmation(change, params.issueId, params.interactionId, 'rejected', body.reason ?? null),
      ),
  }),
  route('POST /issues/:issueId/interactions/:interactionId/cancel', {
    ...decision,
    summary: 'Withdraw a question, or decline to answer it',
    access: 'company',
    handle: ({ change, params, body }) =>
      change((change) => cancelQuestion(change, params.issueId, params.interactionId, body.reason ?? null)),
  }),
];
