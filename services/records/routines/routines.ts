import type { NewRoutine, NewTrigger, RoutinePatch } from '../../../core/contracts/routines.ts';
import { conflict, forbidden, found, invalidField } from '../../../core/errors.ts';
import type { JsonObject } from '../../../core/json.ts';
import { checkCron } from '../../../core/schedule/check.ts';
import { cronTimer, nextCronTime } from '../../../core/schedule/timer.ts';
import type { Queries, Routine, Trigger } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';
import { scheduleTask } from '../../base/scheduled-tasks.ts';
import { raiseAlert, resolveAlerts } from '../alerts/alerts.ts';
import { checkReferences } from '../issues/references.ts';
import { receiverColumns } from '../webhooks/webhooks.ts';

const MAX_TRIGGERS = 20;

export async function getRoutine(db: Queries, id: string): Promise<Routine> {
  return found(await db.routine.findUnique({ where: { id } }), 'routine', id);
}

export async function createRoutine(
  change: Change,
  { cronExpression, timezone, ...fields }: NewRoutine,
): Promise<Routine> {
  refuseUnlessOwn(change, fields.assigneeAgentId);
  await checkReferences(change, fields);
  if (timezone && !cronExpression) throw invalidField('timezone', 'It belongs to a schedule. Give cronExpression too.');
  const routine = await change.db.routine.create({ data: { ...fields, companyId: change.companyId } });
  recordRoutine(change, 'routine.created', routine);
  if (cronExpression)
    await addTrigger(change, routine.id, { kind: 'schedule', cronExpression, timezone: timezone ?? 'UTC' });
  return routine;
}

export async function updateRoutine(change: Change, id: string, patch: RoutinePatch): Promise<Routine> {
  await resolveAlerts(change, alertOf(await getOwnRoutine(change, id)));
  if (patch.assigneeAgentId) refuseUnlessOwn(change, patch.assigneeAgentId);
  await checkReferences(change, patch);
  const routine = await change.db.routine.update({ where: { id }, data: patch });
  recordRoutine(change, 'routine.updated', routine, { fields: Object.keys(patch) });
  return routine;
}

/** The issues that it filed are kept. */
export async function deleteRoutine(change: Change, id: string): Promise<void> {
  const routine = await getOwnRoutine(change, id);
  for (const trigger of await change.db.trigger.findMany({ where: { routineId: id } }))
    await scheduleTask(change, 'routineSlot', trigger.id, null);
  await resolveAlerts(change, alertOf(routine));
  await change.db.routine.delete({ where: { id } });
  recordRoutine(change, 'routine.deleted', routine);
}

/** Returns the secret of a webhook trigger too, because it is shown only now. */
export async function addTrigger(
  change: Change,
  routineId: string,
  given: NewTrigger,
): Promise<Trigger & { secret?: string }> {
  const { db, companyId, actor, now, services } = change;
  const routine = await getOwnRoutine(change, routineId);
  if ((await db.trigger.count({ where: { routineId } })) >= MAX_TRIGGERS)
    throw conflict('too_many_triggers', `A routine has at most ${MAX_TRIGGERS} triggers. Delete one first.`);
  recordRoutine(change, 'routine.trigger_created', routine, { kind: given.kind });
  if (given.kind === 'webhook') {
    if (actor.type === 'agent') throw forbidden('Only the board may add a webhook trigger.');
    const { secret, columns } = receiverColumns(services.vault, given);
    return { ...(await db.trigger.create({ data: { ...columns, companyId, routineId } })), secret };
  }
  const { cronExpression, timezone } = given;
  checkCron('cronExpression', cronTimer(cronExpression, timezone), services.settings.minIntervalSec, now.getTime());
  const trigger = await db.trigger.create({ data: { companyId, routineId, cronExpression, timezone } });
  await scheduleTask(change, 'routineSlot', trigger.id, nextCronTime(cronExpression, timezone, now));
  return trigger;
}

export async function deleteTrigger(change: Change, id: string): Promise<void> {
  const { routineId } = found(await change.db.trigger.findUnique({ where: { id } }), 'trigger', id);
  recordRoutine(change, 'routine.trigger_deleted', await getOwnRoutine(change, routineId));
  await scheduleTask(change, 'routineSlot', id, null);
  await change.db.trigger.delete({ where: { id } });
}

/** Returns the alert's message. */
export async function alertOnMissingAgent(change: Change, routine: Routine): Promise<string> {
  const message = `The routine "${routine.title}" files no issues, because its agent is gone. Give it to another agent.`;
  await raiseAlert(change, { ...alertOf(routine), message });
  return message;
}

/** Each change of the routine resolves its alert. If the agent is still gone, the next firing raises a new one. */
function alertOf({ id, companyId, updatedAt }: Routine): {
  companyId: string;
  kind: 'needs_attention';
  dedupeKey: string;
} {
  return { companyId, kind: 'needs_attention', dedupeKey: `routine ${id} ${updatedAt.toISOString()}` };
}

async function getOwnRoutine(change: Change, id: string): Promise<Routine> {
  const routine = await getRoutine(change.db, id);
  refuseUnlessOwn(change, routine.assigneeAgentId);
  return routine;
}

function refuseUnlessOwn({ actor }: Change, assigneeAgentId: string | null): void {
  if (actor.type === 'agent' && actor.id !== assigneeAgentId)
    throw forbidden(`An agent manages only the routines that are assigned to it. Its id is ${actor.id}.`);
}

export function recordRoutine(change: Change, action: string, { id, title }: Routine, details: JsonObject = {}): void {
  change.record({ action, entityType: 'routine', entityId: id, details: { title, ...details }, isSubstantial: true });
}
