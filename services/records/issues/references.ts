// Every id in a request must name something of the same company.
import { conflict, invalidField, type Refusal } from '../../../core/errors.ts';
import { isUuid } from '../../../core/text.ts';
import type { Issue } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';

type Scope = Pick<Change, 'db' | 'companyId'>;

export function unknownReference(field: string, noun: string, reference: string): Refusal {
  return invalidField(field, `This company has no ${noun} "${reference}". Check the id.`);
}

/** `reference` is an id or an identifier, in any letter case. */
export async function referencedIssue({ db, companyId }: Scope, field: string, reference: string): Promise<Issue> {
  const name = isUuid(reference) ? { id: reference } : { identifier: reference.toUpperCase() };
  const issue = await db.issue.findUnique({ where: { ...name, companyId } });
  if (!issue) throw unknownReference(field, 'issue', reference);
  return issue;
}

export async function checkAssignee({ db, companyId }: Scope, field: string, id: string): Promise<void> {
  const agent = await db.agent.findUnique({ where: { id, companyId }, select: { name: true, status: true } });
  if (!agent) throw unknownReference(field, 'agent', id);
  if (agent.status === 'terminated')
    throw conflict(
      'agent_terminated',
      `${agent.name} is terminated, and that cannot be undone. Give the issue to another agent.`,
    );
}

export async function checkReferences(
  scope: Scope,
  { assigneeAgentId, goalId, projectId }: Partial<Pick<Issue, 'assigneeAgentId' | 'goalId' | 'projectId'>>,
): Promise<void> {
  const { db, companyId } = scope;
  if (assigneeAgentId) await checkAssignee(scope, 'assigneeAgentId', assigneeAgentId);
  if (goalId && !(await db.goal.count({ where: { id: goalId, companyId } })))
    throw unknownReference('goalId', 'goal', goalId);
  if (projectId && !(await db.project.count({ where: { id: projectId, companyId } })))
    throw unknownReference('projectId', 'project', projectId);
}
