import { invalidField } from '../../../core/errors.ts';
import type { JsonObject } from '../../../core/json.ts';
import { LIMITS } from '../../../core/limits.ts';
import { isUuid } from '../../../core/text.ts';
import type { Change } from '../../base/change.ts';

export interface Task {
  taskKey: string | null;
  issueId: string | null;
}

const IDENTIFIER = /^[a-z]+-\d+$/i;

/** The task that a payload names. If a key names an issue of the company, that becomes the run's issue. */
export async function resolveTask(change: Change, payload: JsonObject | null | undefined): Promise<Task> {
  const [taskKey, ...references] = ['taskKey', 'taskId', 'issueId'].map((field) => readKey(payload?.[field], field));
  const reference = references.find(Boolean) ?? null;
  let issueId: string | null = null;
  for (const name of [...references, taskKey]) issueId ??= await findIssueId(change, name);
  return { taskKey: taskKey ?? issueId ?? reference, issueId };
}

function readKey(value: unknown, field: string): string | null {
  if (value === undefined || value === null) return null;
  if (typeof value !== 'string' && typeof value !== 'number')
    throw invalidField(`payload.${field}`, 'Expected text or a number.');
  const key = String(value).trim();
  if (key.length > LIMITS.titleLength)
    throw invalidField(`payload.${field}`, `A task key has ${LIMITS.titleLength} characters at most.`);
  return key || null;
}

async function findIssueId({ db, companyId }: Change, name: string | null | undefined): Promise<string | null> {
  if (!name || !(IDENTIFIER.test(name) || isUuid(name))) return null;
  const where = IDENTIFIER.test(name) ? { identifier: name.toUpperCase(), companyId } : { id: name, companyId };
  return (await db.issue.findUnique({ where, select: { id: true } }))?.id ?? null;
}
