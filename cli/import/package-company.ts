import { asJsonObject, isJsonObject, type JsonObject } from '../../core/json.ts';
import { convertWorkspaces } from './convert.ts';
import type { Extension } from './extension.ts';
import { Keys } from './keys.ts';
import { ABOUT_THE_PACKAGE, slugOf } from './package-agents.ts';
import { descriptionOf, type PackageFiles } from './package-files.ts';
import { asList, asText, type Losses, pick, type Source } from './source.ts';

const COMPANY_SETTINGS = ['budgetMonthlyCents', 'requireBoardApprovalForNewAgents'];
const COMMON_FIELDS = [...ABOUT_THE_PACKAGE, 'name', 'description'];

/** The company and its goals. */
export function readCompany(files: PackageFiles, extension: Extension, losses: Losses): Source['team'] {
  const markdown = files.readMarkdown('COMPANY.md');
  const all = { ...markdown.fields, ...asJsonObject(extension.value.company) };
  const name = asText(all.name ?? all.slug);
  losses.addFieldsExcept('the company', name ?? '', all, [...COMMON_FIELDS, ...COMPANY_SETTINGS, 'goals']);
  const goals = asList(all.goals).map((goal) => ({
    ...(isJsonObject(goal) ? pick(goal, 'title', 'description') : { title: goal }),
    level: 'company',
    status: 'active',
  }));
  return {
    company: { ...pick(all, ...COMPANY_SETTINGS), name, description: descriptionOf(markdown) },
    goals: new Keys('goals', new Map(goals.entries()), losses).toSection(),
  };
}

/** The projects by their slugs. */
export function readProjects(files: PackageFiles, extension: Extension, losses: Losses): Map<string, JsonObject> {
  const projects = new Map<string, JsonObject>();
  for (const path of files.named('PROJECT.md')) {
    const markdown = files.readMarkdown(path);
    const slug = slugOf(markdown.fields.slug ?? path) ?? path;
    const all = { ...markdown.fields, ...extension.entryOf('projects', slug) };
    const name = asText(all.name) ?? slug;
    losses.addFieldsExcept('projects', name, all, [...COMMON_FIELDS, 'status', 'workspaces']);
    const repository = convertWorkspaces(Object.values(asJsonObject(all.workspaces)).map(asJsonObject), name, losses);
    projects.set(projects.has(slug) ? path : slug, {
      name,
      description: descriptionOf(markdown),
      status: all.status,
      repository,
    });
  }
  return projects;
}
