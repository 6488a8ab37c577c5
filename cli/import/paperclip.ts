// Reads a running Paperclip. Its API hides the values of variables, and its export leaves much out, so this uses both.
import { asJsonObject, type JsonObject } from '../../core/json.ts';
import { convertAdapterConfig, convertRoutine, convertRuntimeConfig, convertWorkspaces } from './convert.ts';
import { readExtension } from './extension.ts';
import { Keys, type Sections } from './keys.ts';
import { readAgents } from './package-agents.ts';
import { PackageFiles } from './package-files.ts';
import type { PaperclipApi } from './paperclip-api.ts';
import { readIssues } from './paperclip-issues.ts';
import { asList, asObjects, type Losses, pick, type Source } from './source.ts';

const LOST_FIELDS = {
  goals: ['ownerAgentId'],
  projects: ['leadAgentId', 'targetDate', 'color', 'env', 'executionWorkspacePolicy', 'archivedAt'],
};

export async function readPaperclip(api: PaperclipApi, company: JsonObject, losses: Losses): Promise<Source> {
  const path = `/companies/${company.id}`;
  const oldestFirst = async (section: string): Promise<JsonObject[]> =>
    (await api.list(`${path}/${section}`)).sort((a, b) =>
      `${a.createdAt}${a.id}`.localeCompare(`${b.createdAt}${b.id}`),
    );
  const rows: Sections<JsonObject[]> = {
    goals: await oldestFirst('goals'),
    agents: await oldestFirst('agents'),
    projects: await oldestFirst('projects'),
    routines: [],
  };
  // The list leaves out how a webhook is signed.
  for (const { id, title, status } of await oldestFirst('routines')) {
    if (status === 'archived') losses.add('Archived routines', String(title));
    else rows.routines.push(await api.get(`/routines/${id}`));
  }
  const keysOf = (section: keyof typeof rows): Keys =>
    new Keys(section, new Map(rows[section].map((row) => [row.id, row])), losses);
  const keys = {
    goals: keysOf('goals'),
    agents: keysOf('agents'),
    projects: keysOf('projects'),
    routines: keysOf('routines'),
  };

  const include = { company: true, agents: true, projects: false, issues: false, skills: false };
  const files = PackageFiles.inMemory(asJsonObject(asJsonObject(await api.call(`${path}/exports`, { include })).files));
  const exported = [...readAgents(files, readExtension(files), losses).values()];
  for (const { name } of await api.list(`${path}/secrets`))
    losses.add('Secrets, whose values Paperclip never shows', String(name));
  for (const file of files.unreadPaths().filter((each) => each.startsWith('agents/'))) losses.add('Other files', file);
  losses.add('Terminated agents, hidden issues, attachments, work products and earlier revisions of documents');
  losses.add('People, approvals, questions, costs, runs and activity');

  return {
    team: {
      company: pick(company, 'name', 'description', 'budgetMonthlyCents', 'requireBoardApprovalForNewAgents'),
      issuePrefix: company.issuePrefix,
      lastIssueNumber: company.issueCounter || undefined,
      ...convertTeam(rows, keys, exported, losses),
    },
    rows: () => readIssues(api, path, keys, losses),
  };
}

function convertTeam(
  rows: Sections<JsonObject[]>,
  keys: Sections<Keys>,
  exported: JsonObject[],
  losses: Losses,
): JsonObject {
  const convert: Sections<(row: JsonObject) => JsonObject> = {
    goals(goal) {
      losses.addFields('goals', String(goal.title), goal, LOST_FIELDS.goals);
      return {
        ...pick(goal, 'title', 'description', 'level', 'status'),
        parent: keys.goals.of(goal.parentId, goal.title),
      };
    },
    agents(agent) {
      const name = String(agent.name);
      const { instructions, adapterConfig } = exported.find((each) => each.name === name) ?? {};
      if (!adapterConfig) losses.add('Instructions and variables of agents that the export lacks', name);
      if (agent.status === 'pending_approval') losses.add('The wait for the approval of a hire', name);
      const config = { ...asJsonObject(agent.adapterConfig), env: asJsonObject(adapterConfig).env };
      return {
        ...pick(agent, 'name', 'role', 'title', 'capabilities', 'adapterType', 'permissions', 'budgetMonthlyCents'),
        instructions,
        reportsTo: keys.agents.of(agent.reportsTo, name),
        adapterConfig: convertAdapterConfig(config, name, losses),
        runtimeConfig: convertRuntimeConfig(agent.runtimeConfig, name, losses),
      };
    },
    projects(project) {
      const name = String(project.name);
      losses.addFields('projects', name, project, LOST_FIELDS.projects);
      return {
        ...pick(project, 'name', 'description', 'status'),
        goals: asList(project.goalIds).flatMap((id) => keys.goals.of(id, name) ?? []),
        repository: convertWorkspaces(asObjects(project.workspaces), name, losses),
      };
    },
    routines(routine) {
      const assignee = keys.agents.of(routine.assigneeAgentId, routine.title);
      return convertRoutine(
        { ...routine, assignee, project: keys.projects.of(routine.projectId, routine.title) },
        losses,
      );
    },
  };
  const sections = Object.keys(convert) as (keyof typeof convert)[];
  const entries = sections.map((name) => [name, keys[name].toSection(convert[name])]);
  const dates = sections.flatMap((section) =>
    rows[section].map(({ id, createdAt }) => ({ section, key: keys[section].of(id, id), createdAt })),
  );
  return { ...Object.fromEntries(entries), dates };
}
