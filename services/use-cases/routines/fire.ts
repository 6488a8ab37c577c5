// A routine fires: it files an issue, comments on its last one, or does nothing.

import { SYSTEM } from '../../../core/actor.ts';
import type { Delivery } from '../../../core/contracts/webhooks.ts';
import { LIMITS } from '../../../core/limits.ts';
import { nextCronTime } from '../../../core/schedule/timer.ts';
import { toWallTime } from '../../../core/schedule/wall-clock.ts';
import { renderTemplate, valueAtPath } from '../../../core/templates/render.ts';
import { truncate } from '../../../core/text.ts';
import { utcDay } from '../../../core/time.ts';
import { isClosed } from '../../../core/vocabulary.ts';
import type { Routine, RoutineRun, Trigger } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';
import { getAgent } from '../../records/agents/read.ts';

import { storeComment } from '../../records/issues/comments.ts';
import { alertOnMissingAgent, getRoutine, recordRoutine } from '../../records/routines/routines.ts';
import { createIssue } from '../issues/save.ts';
import { wakeFor } from '../issues/wakes.ts';

export interface Firing {
  source: 'schedule' | 'webhook' | 'manual';
  trigger?: Pick<Trigger, 'id' | 'timezone'>;
  /** A second firing with the same key changes nothing, and returns the first. */
  dedupeKey?: string | null;
  delivery?: Delivery;
  /** The time for `{{date}}`. The default is now. */
  at?: Date;
}

type Outcome = Pick<RoutineRun, 'status'> & Partial<Pick<RoutineRun, 'message' | 'linkedIssueId'>>;

/** A delivery can be as large as a request, and a template may repeat it. */
const MAX_DESCRIPTION_LENGTH = 100_000;

export async function fireRoutine(change: Change, routineId: string, firing: Firing): Promise<RoutineRun> {
  const { db, companyId } = change;
  const { source, trigger, dedupeKey } = firing;
  const routine = await getRoutine(db, routineId);
  const first = dedupeKey && (await db.routineRun.findFirst({ where: { routineId, dedupeKey } }));
  if (first) return first;
  const outcome = await fileIssue(change, routine, firing);
  recordRoutine(change, 'routine.fired', routine, { source, ...outcome });
  return db.routineRun.create({
    data: { ...outcome, companyId, routineId, triggerId: trigger?.id, source, dedupeKey },
  });
}

/** After downtime, one firing stands for all the slots that were missed. */
export async function fireRoutineSlot(change: Change, triggerId: string, slot: Date): Promise<Date | null> {
  const trigger = await change.db.trigger.findUnique({ where: { id: triggerId }, include: { routine: true } });
  if (!trigger?.cronExpression) return null;
  const dedupeKey = `${triggerId} ${slot.toISOString()}`;
  if (trigger.routine.status === 'active')
    await fireRoutine(change, trigger.routineId, { source: 'schedule', trigger, dedupeKey, at: slot });
  return nextCronTime(trigger.cronExpression, trigger.timezone, change.now);
}

async function fileIssue(change: Change, routine: Routine, firing: Firing): Promise<Outcome> {
  const { db } = change;
  const { id: routineId, assigneeAgentId, projectId, priority, concurrencyPolicy } = routine;
  if (routine.status === 'paused' && firing.source !== 'manual')
    return { status: 'skipped', message: 'The routine is paused.' };
  if (!assigneeAgentId || (await getAgent(db, assigneeAgentId)).status === 'terminated')
    return { status: 'failed', message: await alertOnMissingAgent(change, routine) };

  const { title, description } = render(routine, firing, change.now);
  const last = await db.routineRun.findFirst({
    where: { routineId, status: 'issue_created' },
    select: { linkedIssue: true },
    orderBy: { position: 'desc' },
  });
  const open = last?.linkedIssue && !isClosed(last.linkedIssue.status) ? last.linkedIssue : undefined;
  if (!open || concurrencyPolicy === 'always_enqueue') {
    const issue = await createIssue(change, { title, description, assigneeAgentId, projectId, priority });
    return { status: 'issue_created', linkedIssueId: issue.id };
  }
  const stillOpen = { linkedIssueId: open.id, message: `${open.identifier} is still open.` };
  if (concurrencyPolicy === 'skip_if_active') return { ...stillOpen, status: 'skipped' };
  // The text may come from an outside sender, so its mentions wake no one.
  const comment = await storeComment(
    change,
    SYSTEM,
    open,
    [`The routine fired again: ${title}`, description].filter(Boolean).join('\n\n'),
  );
  if (open.assigneeAgentId)
    await wakeFor(change, open.assigneeAgentId, 'issue_commented', { issueId: open.id, commentId: comment.id });
  return { ...stillOpen, status: 'coalesced' };
}

function render(
  routine: Routine,
  { delivery, trigger, at }: Firing,
  now: Date,
): { title: string; description: string | null } {
  const date = utcDay(new Date(toWallTime((at ?? now).getTime(), trigger?.timezone ?? 'UTC')));
  const fill = (template: string): string =>
    renderTemplate(template, (name) => valueAtPath({ ...delivery, date }, name));
  const title = fill(routine.title).replace(/\s+/g, ' ').trim() || routine.title;
  return {
    title: truncate(title, LIMITS.titleLength),
    description: routine.description && truncate(fill(routine.description), MAX_DESCRIPTION_LENGTH),
  };
}
