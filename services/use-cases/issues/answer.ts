// A person answers a question, and the answer wakes the agent that asked.

import type { QuestionAnswer } from '../../../core/contracts/interactions.ts';
import { conflict, forbidden } from '../../../core/errors.ts';
import { checkAnswers, describeAnswers } from '../../../core/planning/answers.ts';
import type { Interaction } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';
import {
  getPendingInteraction,
  payloadOf,
  resolveInteraction,
  subjectOfInteraction,
} from '../../records/issues/interactions.ts';
import { getIssue } from '../../records/issues/read.ts';
import { wakeFor } from './wakes.ts';

export async function answerQuestions(
  change: Change,
  issueId: string,
  id: string,
  answers: QuestionAnswer[],
): Promise<Interaction> {
  const pending = await getPendingInteraction(change.db, issueId, id);
  const { questions } = payloadOf(pending);
  if (pending.kind !== 'ask_user_questions' || !questions)
    throw conflict('wrong_interaction_kind', 'This is a request for a confirmation. Use /accept or /reject.');
  checkAnswers(questions, answers);
  const answered = await resolveInteraction(change, pending, 'answered', { answers });
  return wakeAsker(change, answered, describeAnswers(questions, answers));
}

export async function decideConfirmation(
  change: Change,
  issueId: string,
  id: string,
  status: 'accepted' | 'rejected',
  reason: string | null,
): Promise<Interaction> {
  const pending = await getPendingInteraction(change.db, issueId, id);
  if (pending.kind !== 'request_confirmation')
    throw conflict('wrong_interaction_kind', 'This is a list of questions. Answer it with /respond.');
  const answer = `Request: ${payloadOf(pending).prompt}\nAnswer: ${status}. ${reason ?? ''}`.trim();
  return wakeAsker(change, await resolveInteraction(change, pending, status, { reason }), answer);
}

/** The asker withdraws its question, or the board declines to answer it. */
export async function cancelQuestion(
  change: Change,
  issueId: string,
  id: string,
  reason: string | null,
): Promise<Interaction> {
  const { actor } = change;
  const pending = await getPendingInteraction(change.db, issueId, id);
  if (actor.type === 'agent' && actor.id !== pending.createdByAgentId)
    throw forbidden('Only the board, or the agent that asked, may cancel a question.');
  const cancelled = await resolveInteraction(change, pending, 'cancelled', { reason });
  if (actor.type === 'agent') return cancelled;
  const answer = `Question: ${subjectOfInteraction(pending)}\nThe board will not answer it. ${reason ?? ''}`.trim();
  return wakeAsker(change, cancelled, answer);
}

/** The assignee wakes too, because the issue may have been given to it while the question was open. */
async function wakeAsker(change: Change, interaction: Interaction, answer: string): Promise<Interaction> {
  const { id: interactionId, issueId, kind, status, result, createdByAgentId } = interaction;
  const { assigneeAgentId } = await getIssue(change.db, issueId);
  const ids = [createdByAgentId, assigneeAgentId].filter((id) => id !== null);
  const payload = { issueId, interactionId, interactionKind: kind, interactionStatus: status, result, answer };
  for (const { id } of await change.db.agent.findMany({ where: { id: { in: ids } }, select: { id: true } }))
    await wakeFor(change, id, 'issue_commented', payload);
  return interaction;
}
