import type { PageQuery } from '../../../core/contracts/input.ts';
import type { NewProject, ProjectPatch } from '../../../core/contracts/projects.ts';
import { found } from '../../../core/errors.ts';
import type { Project, Queries } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';
import { pageOf } from '../../base/query-arguments.ts';
import { unknownReference } from '../issues/references.ts';
import { repositoryColumns } from './repository.ts';

export async function listProjects(db: Queries, companyId: string, query: PageQuery): Promise<Project[]> {
  return db.project.findMany(await pageOf(db.project, query, { companyId }));
}

export async function getProject(db: Queries, id: string): Promise<Project> {
  return found(await db.project.findUnique({ where: { id } }), 'project', id);
}

export async function createProject(
  change: Change,
  { goalId, goalIds, repository, ...fields }: NewProject,
): Promise<Project> {
  const data = {
    ...fields,
    ...(await repositoryColumns(change, null, repository)),
    companyId: change.companyId,
    goalIds: await checkedGoalIds(change, { goalId, goalIds }),
  };
  return announce(change, 'project.created', await change.db.project.create({ data }));
}

export async function updateProject(
  change: Change,
  id: string,
  { goalId, goalIds, repository, ...patch }: ProjectPatch,
): Promise<Project> {
  const data = {
    ...patch,
    ...(await repositoryColumns(change, await getProject(change.db, id), repository)),
    goalIds: await checkedGoalIds(change, { goalId, goalIds }),
  };
  return announce(change, 'project.updated', await change.db.project.update({ where: { id }, data }));
}

/** The project's issues are kept. */
export async function deleteProject(change: Change, id: string): Promise<Project> {
  await repositoryColumns(change, await getProject(change.db, id), null);
  return announce(change, 'project.deleted', await change.db.project.delete({ where: { id } }));
}

async function checkedGoalIds(
  { db, companyId }: Change,
  { goalId, goalIds }: ProjectPatch,
): Promise<string[] | undefined> {
  if (goalIds === undefined && goalId === undefined) return undefined;
  const ids = [...new Set(goalIds ?? (goalId ? [goalId] : []))];
  const goals = await db.goal.findMany({ where: { id: { in: ids }, companyId }, select: { id: true } });
  const unknownId = ids.find((id) => !goals.some((goal) => goal.id === id));
  if (unknownId) throw unknownReference(goalIds ? 'goalIds' : 'goalId', 'goal', unknownId);
  return ids;
}

function announce(change: Change, action: string, project: Project): Project {
  const details = { name: project.name, status: project.status };
  change.record({ action, entityType: 'project', entityId: project.id, details, isSubstantial: true });
  return project;
}
