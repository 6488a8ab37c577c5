import { SYSTEM } from '../../core/actor.ts';
import type { TaskRef } from '../../core/workflow-contract.ts';
import type { Change } from '../base/change.ts';
import { changeCompany } from '../base/change.ts';
import type { Services } from '../base/services.ts';
import { sendDigest } from '../records/companies/digest.ts';
import { fireFollowUp } from './issues/follow-up.ts';
import { fireRoutineSlot } from './routines/fire.ts';
import { alertOnOutage } from './run-end/provider-waits.ts';

/** A task that repeats returns its next time. */
type Task = (change: Change, subjectId: string, dueAt: Date) => Promise<Date | null>;

const TASKS: Record<TaskRef['kind'], Task> = {
  followUp: fireFollowUp,
  routineSlot: fireRoutineSlot,
  digest: sendDigest,
  outageAlert: alertOnOutage,
};

/** Runs the task if it is due, and returns its next time. Its row changes in the same transaction, so it runs once. */
export function runTaskIfDue(services: Services, { kind, subjectId, companyId }: TaskRef): Promise<number | null> {
  return changeCompany(services, SYSTEM, companyId, async (change) => {
    const { db, now } = change;
    const where = { kind, subjectId };
    const task = await db.scheduledTask.findFirst({ where });
    if (!task || task.dueAt > now) return task?.dueAt.getTime() ?? null;
    const dueAt = await TASKS[kind](change, subjectId, task.dueAt);
    await (dueAt ? db.scheduledTask.updateMany({ where, data: { dueAt } }) : db.scheduledTask.deleteMany({ where }));
    return dueAt?.getTime() ?? null;
  });
}
