// Reads a running Paperclip. Its API hides the values of variables, and its export leaves much out, so this uses both.
import pLimit from 'p-limit';
import { asJsonObject, type JsonObject } from '../../core/json.ts';
import {
  commentRows,
  convertAdapterConfig,
  convertRoutine,
  convertRuntimeConfig,
  convertWorkspaces,
  issueRow,
  PAPERCLIP_USER,
} from './convert.ts';
import { readExtension } from './extension.ts';
import { Keys } from './keys.ts';
import { readAgents } from './package-agents.ts';
import { PackageFiles } from './package-files.ts';
import type { PaperclipApi } from './paperclip-api.ts';
import { asList, asObjects, type Losses, pick, type Row, type Source } from './source.ts';

const ISSUES_PER_PAGE = 200;
const COMMENTS_PER_PAGE = 500;
const PARALLEL_ISSUES = 8;
const ISSUE_QUERY = 'sortField=id&sortDir=asc&includeBlockedBy=true&includePluginOperations=true';

const LOST_FIELDS = {
  goals: ['ownerAgentId'],
  projects: ['leadAgentId', 'targetDate', 'color', 'env', 'executionWorkspacePolicy', 'archivedAt'],
  issues: [
    'labels',
    'assigneeUserId',
    'billingCode',
    'monitorNextCheckAt',
    'executionPolicy',
    'assigneeAdapterOverrides',
  ],
};

type Sections<Value> = Record<'goals' | 'agents' | 'projects' | 'routines', Value>;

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
    new Keys(
      section,
      losses,
      rows[section].map(({ id, name, title }) => [id, String(name ?? title)]),
    );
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
  const entries = sections.map((name) => [
    name,
    keys[name].section(
      rows[name].map((row) => [row.id, row]),
      convert[name],
    ),
  ]);
  const dates = sections.flatMap((section) =>
    rows[section].map(({ id, createdAt }) => ({ section, key: keys[section].of(id, id), createdAt })),
  );
  return { ...Object.fromEntries(entries), dates };
}

async function* readIssues(api: PaperclipApi, path: string, keys: Sections<Keys>, losses: Losses): AsyncIterable<Row> {
  const limit = pLimit(PARALLEL_ISSUES);
  const keysById = new Map<unknown, string>();
  const parents: [issue: string, parentId: unknown][] = [];
  for await (const page of api.pages(`${path}/issues?${ISSUE_QUERY}`, 'afterId', ISSUES_PER_PAGE)) {
    for (const issue of page) {
      keysById.set(issue.id, keyOf(issue));
      if (issue.parentId) parents.push([keyOf(issue), issue.parentId]);
    }
    yield* (await limit.map(page, (issue) => readIssue(api, issue, keys, losses))).flat();
  }
  for (const [issue, parentId] of parents) yield ['parents', { issue, parent: keysById.get(parentId) ?? parentId }];
}

function keyOf({ identifier, id }: JsonObject): string {
  return String(identifier ?? id);
}

async function readIssue(api: PaperclipApi, issue: JsonObject, keys: Sections<Keys>, losses: Losses): Promise<Row[]> {
  const key = keyOf(issue);
  const path = `/issues/${issue.id}`;
  losses.addFields('issues', key, issue, LOST_FIELDS.issues);
  const fields = {
    ...issue,
    description: (issue.descriptionTruncated ? await api.get(path) : issue).description,
    assignee: keys.agents.of(issue.assigneeAgentId, key),
    project: keys.projects.of(issue.projectId, key),
    goal: keys.goals.of(issue.goalId, key),
    authorAgent: keys.agents.of(issue.createdByAgentId, key),
    authorUserId: issue.createdByUserId && PAPERCLIP_USER,
  };
  const comments: JsonObject[] = [];
  for await (const page of api.pages(`${path}/comments?order=asc`, 'after', COMMENTS_PER_PAGE))
    for (const comment of page.filter(({ deletedAt }) => !deletedAt))
      comments.push({ ...comment, authorAgent: keys.agents.of(comment.authorAgentId, key) });
  const documents = await api.list(`${path}/documents`);
  return [
    issueRow(key, fields, losses),
    ...commentRows(key, comments),
    ...documents.map(
      (each): Row => ['documents', { ...pick(each, 'key', 'title', 'body', 'createdAt', 'updatedAt'), issue: key }],
    ),
    ...asObjects(issue.blockedBy).map((blocker): Row => ['blockers', { issue: key, blocker: keyOf(blocker) }]),
  ];
}
