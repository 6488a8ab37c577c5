import type { z } from 'zod';
import { type Actor, isAdmin } from '../../core/actor.ts';
import type { PageQuery } from '../../core/contracts/input.ts';
import type { routineSchema, TriggerView } from '../../core/contracts/routines.ts';
import { found } from '../../core/errors.ts';
import type { Routine, RoutineRun, Trigger } from '../../prisma/client.ts';
import { pageOf } from '../base/query-arguments.ts';
import type { Services } from '../base/services.ts';
import type { Owner } from '../records/access/owners.ts';
import { hookUrl } from '../records/webhooks/webhooks.ts';

type RoutineView = z.input<typeof routineSchema>;

export async function viewTriggers(
  { db, settings }: Services,
  actor: Actor,
  triggers: Trigger[],
): Promise<TriggerView[]> {
  const slots = await db.scheduledTask.findMany({ where: { subjectId: { in: triggers.map(({ id }) => id) } } });
  return triggers.map((trigger) => ({
    ...trigger,
    kind: trigger.scheme ? 'webhook' : 'schedule',
    nextRunAt: slots.find(({ subjectId }) => subjectId === trigger.id)?.dueAt ?? null,
    url: trigger.scheme && isAdmin(actor) ? hookUrl(settings, trigger.id) : null,
  }));
}

async function viewRoutines(services: Services, actor: Actor, routines: Routine[]): Promise<RoutineView[]> {
  const where = { routineId: { in: routines.map(({ id }) => id) } };
  const triggers = await viewTriggers(
    services,
    actor,
    await services.db.trigger.findMany({ where, orderBy: { position: 'asc' } }),
  );
  return routines.map((routine) => ({
    ...routine,
    triggers: triggers.filter(({ routineId }) => routineId === routine.id),
  }));
}

export async function viewRoutine(services: Services, actor: Actor, routine: Routine): Promise<RoutineView> {
  return found((await viewRoutines(services, actor, [routine]))[0], 'routine', routine.id);
}

export async function listRoutines(
  services: Services,
  actor: Actor,
  companyId: string,
  query: PageQuery,
): Promise<RoutineView[]> {
  const { routine } = services.db;
  return viewRoutines(services, actor, await routine.findMany(await pageOf(routine, query, { companyId })));
}

export async function listRoutineRuns({ db }: Services, routine: Owner, query: PageQuery): Promise<RoutineRun[]> {
  return db.routineRun.findMany(
    await pageOf(db.routineRun, query, { companyId: routine.companyId, routineId: routine.id }),
  );
}
