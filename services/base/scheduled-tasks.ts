import type { TaskRef } from '../../core/workflow-contract.ts';
import type { Change } from './change.ts';

/** Sets or moves the time of a task, or removes the task if `dueAt` is null. A Temporal timer waits for it. */
export async function scheduleTask(
  change: Change,
  kind: TaskRef['kind'],
  subjectId: string,
  dueAt: Date | null,
): Promise<void> {
  const { db, companyId } = change;
  const task = { kind, subjectId, companyId };
  if (dueAt)
    await db.scheduledTask.upsert({
      where: { subjectId_kind: { kind, subjectId } },
      create: { ...task, dueAt },
      update: { dueAt },
    });
  else if ((await db.scheduledTask.deleteMany({ where: { kind, subjectId } })).count === 0) return;
  change.send({ kind: 'schedule', task });
}
