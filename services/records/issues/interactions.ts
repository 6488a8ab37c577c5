import { agentIdOf, runIdOf, userIdOf } from '../../../core/actor.ts';
import type { PageQuery } from '../../../core/contracts/input.ts';
import type { InteractionPayload, NewInteraction } from '../../../core/contracts/interactions.ts';
import { conflict, found } from '../../../core/errors.ts';
import type { JsonObject } from '../../../core/json.ts';
import { asJsonObject } from '../../../core/json.ts';
import { truncate } from '../../../core/text.ts';
import { isClosed } from '../../../core/vocabulary.ts';
import type { Interaction, Queries } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';
import { pageOf, toJson } from '../../base/query-arguments.ts';
import type { Owner } from '../access/owners.ts';
import { raiseAlert, resolveAlerts } from '../alerts/alerts.ts';
import { refuseIfWithdrawn } from './locks.ts';
import { getIssue } from './read.ts';
import { announceIssue } from './write.ts';

const MAX_SUBJECT_LENGTH = 300;

export function payloadOf({ payload }: Pick<Interaction, 'payload'>): InteractionPayload {
  return asJsonObject(payload) as InteractionPayload;
}

export function subjectOfInteraction(interaction: Pick<Interaction, 'title' | 'payload'>): string {
  const { questions, prompt } = payloadOf(interaction);
  return truncate(interaction.title ?? questions?.[0]?.prompt ?? prompt ?? '', MAX_SUBJECT_LENGTH);
}

export async function listInteractions(db: Queries, issue: Owner, query: PageQuery): Promise<Interaction[]> {
  return db.interaction.findMany(
    await pageOf(db.interaction, query, { companyId: issue.companyId, issueId: issue.id }),
  );
}

/** Stores a question and alerts the board. A repeated idempotency key of the same sender returns the first question. */
export async function askQuestion(change: Change, issueId: string, asked: NewInteraction): Promise<Interaction> {
  const { db, companyId, actor, services } = change;
  const issue = await getIssue(db, issueId);
  const identity = { issueId, createdByAgentId: agentIdOf(actor), createdByUserId: userIdOf(actor) };
  const idempotencyKey = asked.idempotencyKey || null;
  const first = idempotencyKey && (await db.interaction.findFirst({ where: { ...identity, idempotencyKey } }));
  if (first) return first;
  refuseIfWithdrawn(change, issue);
  if (isClosed(issue.status))
    throw conflict('issue_closed', `${issue.identifier} is ${issue.status}. Reopen it before you ask a question.`);

  const interaction = await db.interaction.create({
    data: {
      ...asked,
      ...identity,
      companyId,
      idempotencyKey,
      sourceRunId: runIdOf(actor),
      payload: toJson(asked.payload),
    },
  });
  announceIssue(change, issue, {
    action: 'issue.question_asked',
    details: { interactionId: interaction.id },
    isSubstantial: true,
  });
  const link = `${services.settings.publicUrl}/issues/${issue.identifier}`;
  await raiseAlert(change, {
    kind: 'question_pending',
    dedupeKey: interaction.id,
    message: `${issue.identifier} needs an answer: ${subjectOfInteraction(interaction)} ${link}`,
    agentId: interaction.createdByAgentId,
    runId: interaction.sourceRunId,
    issueId,
  });
  return interaction;
}

export async function getPendingInteraction(db: Queries, issueId: string, id: string): Promise<Interaction> {
  const interaction = found(await db.interaction.findUnique({ where: { id, issueId } }), 'question of this issue', id);
  if (interaction.status === 'pending') return interaction;
  throw conflict(
    'interaction_resolved',
    `This question is already ${interaction.status}. Comment on the issue to add something.`,
  );
}

export async function resolveInteraction(
  change: Change,
  { id, issueId }: Interaction,
  status: 'answered' | 'accepted' | 'rejected' | 'cancelled',
  result: JsonObject,
): Promise<Interaction> {
  const { db, actor, now } = change;
  const data = { status, result: toJson(result), resolvedAt: now, resolvedByUserId: userIdOf(actor) };
  announceIssue(change, await getIssue(db, issueId), {
    action: `issue.question_${status}`,
    details: { interactionId: id },
  });
  await resolveAlerts(change, { kind: 'question_pending', dedupeKey: id });
  return db.interaction.update({ where: { id }, data });
}

/** A closed issue needs no answers. */
export async function cancelQuestionsOf({ db, now }: Change, issueId: string): Promise<void> {
  const data = { status: 'cancelled', result: { reason: 'The issue was closed.' }, resolvedAt: now };
  await db.interaction.updateMany({ where: { issueId, status: 'pending' }, data });
}
