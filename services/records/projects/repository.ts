import { type Actor, isAdmin } from '../../../core/actor.ts';
import { forgeApiUrl } from '../../../core/changes/forge.ts';
import { parseInput } from '../../../core/contracts/parse.ts';
import type { Repository, RepositoryAccess, RepositorySettings } from '../../../core/contracts/repositories.ts';
import { repositorySettingsSchema } from '../../../core/contracts/repositories.ts';
import { conflict, forbidden, invalidField } from '../../../core/errors.ts';
import type { Project, Queries, Secret } from '../../../prisma/client.ts';
import { Prisma } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';
import type { Vault } from '../../base/vault.ts';
import { checkAssignee } from '../issues/references.ts';

const DEFAULTS = { checkTimeoutSec: 1800, merge: 'board', maxRounds: 3 } as const;
const SECRET_REFERENCE = /^\{\{\s*secrets\.(.+?)\s*\}\}$/;

export function repositoryOf(project: Pick<Project, 'repository'> | null): Repository | null {
  return (project?.repository ?? null) as Repository | null;
}

/** The name of a secret is for admins alone. */
export function viewProject(actor: Actor, project: Project): Project {
  const repository = repositoryOf(project);
  return repository && !isAdmin(actor) ? { ...project, repository: { ...repository, token: undefined } } : project;
}

export function accessTo(
  vault: Vault,
  project: Project,
  secrets: Pick<Secret, 'name' | 'valueSealed'>[],
): RepositoryAccess | null {
  const repository = repositoryOf(project);
  if (!repository) return null;
  const name = secretNameIn(repository.token);
  const sealed = project.tokenSealed ?? secrets.find((secret) => secret.name === name)?.valueSealed;
  return { ...repository, projectId: project.id, token: sealed && vault.open(sealed)?.trim() };
}

export async function projectsUsingSecret(db: Queries, { companyId, name }: Secret): Promise<Project[]> {
  const projects = await db.project.findMany({ where: { companyId, repository: { not: Prisma.DbNull } } });
  return projects.filter((project) => secretNameIn(repositoryOf(project)?.token) === name);
}

function secretNameIn(token: string | null | undefined): string | undefined {
  return SECRET_REFERENCE.exec(token ?? '')?.[1];
}

/** Checks a change of a project's repository, and returns the columns to write. `before` is null for a new project. */
export async function repositoryColumns(
  change: Change,
  before: Project | null,
  patch: Partial<RepositorySettings> | null | undefined,
): Promise<Pick<Prisma.ProjectCreateManyInput, 'repository' | 'tokenSealed'>> {
  const stored = repositoryOf(before);
  if (patch === undefined || (patch === null && !stored)) return {};
  if (!isAdmin(change.actor))
    throw forbidden("Only the board or an admin may set or remove a project's repository, because it holds commands.");
  if (patch === null) {
    if (before) await refuseIfChangesAreOpen(change, before);
    return { repository: Prisma.DbNull, tokenSealed: null };
  }
  const settings = parseInput(repositorySettingsSchema, { ...stored, ...patch }, 'repository');
  if (patch.reviewerAgentId && patch.reviewerAgentId !== stored?.reviewerAgentId)
    await checkAssignee(change, 'repository.reviewerAgentId', patch.reviewerAgentId);
  const { token, tokenSealed } =
    patch.token === undefined
      ? { token: stored?.token, tokenSealed: before?.tokenSealed ?? null }
      : await storableToken(change, patch.token);
  const repository = { ...withDefaults(settings), token, hasToken: Boolean(token ?? tokenSealed) };
  checkForge(repository);
  return { repository, tokenSealed };
}

function withDefaults(settings: RepositorySettings): Omit<Repository, 'token' | 'hasToken'> {
  return {
    url: settings.url,
    baseBranch: settings.baseBranch || null,
    setupCommand: settings.setupCommand || null,
    checkCommand: settings.checkCommand || null,
    checkTimeoutSec: settings.checkTimeoutSec ?? DEFAULTS.checkTimeoutSec,
    reviewerAgentId: settings.reviewerAgentId ?? null,
    merge: settings.merge ?? DEFAULTS.merge,
    maxRounds: settings.maxRounds ?? DEFAULTS.maxRounds,
    forge: settings.forge ? { ...settings.forge, apiUrl: settings.forge.apiUrl ?? null } : null,
  };
}

async function storableToken(
  { db, companyId, services }: Change,
  given: string | null,
): Promise<{ token?: string; tokenSealed: string | null }> {
  if (!given?.includes('{{')) return { tokenSealed: given ? services.vault.seal(given) : null };
  const name = secretNameIn(given);
  if (!name) throw invalidField('repository.token', 'Expected {{secrets.name}}, or the token itself.');
  if (!(await db.secret.count({ where: { companyId, name } })))
    throw invalidField('repository.token', `This company has no secret "${name}". Create it first.`);
  return { token: given, tokenSealed: null };
}

function checkForge({ forge, url, hasToken }: Repository): void {
  if (forge && !hasToken) throw invalidField('repository.token', 'A forge needs a token to open pull requests.');
  if (forge && !forgeApiUrl(url, forge))
    throw invalidField('repository.forge.apiUrl', "Required, because the repository's address names no web server.");
}

/** A change with no commit yet has nothing to lose, so it is dropped. */
async function refuseIfChangesAreOpen({ db }: Change, { id: projectId, name }: Project): Promise<void> {
  await db.codeChange.deleteMany({ where: { projectId, headSha: null } });
  const isOpen = {
    status: { notIn: ['done' as const, 'cancelled' as const] },
    change: { projectId, state: { not: 'merged' as const }, files: { not: [] } },
  };
  const open = await db.issue.findMany({ where: isOpen, select: { identifier: true }, take: 10 });
  if (open.length === 0) return;
  const identifiers = open.map(({ identifier }) => identifier).join(', ');
  throw conflict('changes_open', `${name} has open changes: ${identifiers}. Merge them or cancel their issues first.`);
}
