// Reads an `agentcompanies/v1` package. An export of Paperclip is such a package.
import { posix } from 'node:path';

import type { JsonObject } from '../../core/json.ts';
import { commentRows, convertRoutine, issueRow, parseIdentifier } from './convert.ts';
import { type Extension, readExtension } from './extension.ts';
import { Keys } from './keys.ts';
import { ABOUT_THE_PACKAGE, readAgents, slugOf } from './package-agents.ts';
import { readCompany, readProjects } from './package-company.ts';
import { descriptionOf, type PackageFiles } from './package-files.ts';
import { asList, asObjects, asText, type Losses, pick, type Row, type Source } from './source.ts';

/** Paperclip's export cuts a description at 1,200 characters, and then trims it. */
const CUT_LENGTHS = { min: 1180, max: 1200 };

const TASK_FIELDS = [
  ...ABOUT_THE_PACKAGE,
  ...['name', 'title', 'description', 'assignee', 'project', 'recurring', 'identifier', 'status', 'priority'],
  ...['parent', 'blockedBy', 'comments', 'documents', 'projectWorkspaceKey'],
  ...['createdAt', 'updatedAt', 'startedAt', 'completedAt'],
];

export function readPackage(files: PackageFiles, losses: Losses): Source {
  return new Package(files, readExtension(files), losses);
}

class Package implements Source {
  readonly team: Source['team'];
  readonly issueCount: number;
  private readonly agents: Keys;
  private readonly projects: Keys;
  /** The key of each issue by its slug. An identifier is the key if there is one, as it is for a running Paperclip. */
  private readonly issues = new Map<string, { path: string; key: string }>();

  constructor(
    private readonly files: PackageFiles,
    private readonly extension: Extension,
    private readonly losses: Losses,
  ) {
    this.agents = new Keys('agents', readAgents(files, extension, losses), losses);
    this.projects = new Keys('projects', readProjects(files, extension, losses), losses);
    this.team = {
      ...readCompany(files, extension, losses),
      agents: this.agents.toSection((agent) => ({ ...agent, reportsTo: this.agents.of(agent.reportsTo, agent.name) })),
      projects: this.projects.toSection(),
      ...this.indexTasks(),
    };
    this.issueCount = this.issues.size;
    if (extension.value.schemaVersion) {
      losses.add("An export has no goals, company budget, working folders, absolute commands or secrets' values");
      losses.add('An export has no settings that are switched off, and no timer interval of exactly one hour');
      losses.add('An export has no approvals, questions, costs, runs, activity or earlier revisions of documents');
    }
  }

  *rows(): Iterable<Row> {
    const { files, losses } = this;
    for (const { path, key } of this.issues.values()) {
      const task = this.readTask(path);
      losses.addFieldsExcept('issues', key, task, TASK_FIELDS);
      const { length } = [...(asText(task.description) ?? '')];
      if (task.identifier && length >= CUT_LENGTHS.min && length <= CUT_LENGTHS.max)
        losses.add('The end of a description, which the export seems to have cut. A running Paperclip has it', key);
      yield issueRow(key, { status: task.assignee ? 'todo' : 'backlog', ...task }, losses);
      const comments = asObjects(task.comments).map((each) => ({
        ...each,
        authorAgent: this.agents.of(each.authorAgentSlug, key),
      }));
      yield* commentRows(key, comments);
      for (const document of asObjects(task.documents)) {
        const body = files.maybeRead(posix.normalize(String(document.path)));
        if (body === undefined) losses.add('Documents whose file is not in the package', `${document.key} of ${key}`);
        else
          yield [
            'documents',
            { ...pick(document, 'key', 'title'), ...pick(task, 'createdAt', 'updatedAt'), issue: key, body },
          ];
      }
      const keyOf = (slug: unknown): string => this.issues.get(String(slug))?.key ?? String(slug);
      if (task.parent) yield ['parents', { issue: key, parent: keyOf(task.parent) }];
      for (const slug of asList(task.blockedBy)) yield ['blockers', { issue: key, blocker: keyOf(slug) }];
    }
    for (const path of files.unreadPaths()) {
      if (path.startsWith('skills/')) losses.add('Files of skills', path);
      else if (!/^(README|LICENSE|images\/|\.git)/i.test(path)) losses.add('Other files', path);
    }
  }

  /** Reads every task once before the import, and keeps only the routines, so that memory stays small. */
  private indexTasks(): JsonObject {
    const routines = new Map<string, JsonObject>();
    let issuePrefix: string | undefined;
    let lastIssueNumber: number | undefined;
    for (const path of this.files.named('TASK.md')) {
      const task = this.readTask(path);
      // Two projects of a package may each have a task with the same slug.
      const slug = this.issues.has(String(task.slug)) || routines.has(String(task.slug)) ? path : String(task.slug);
      if (task.recurring || task.schedule) routines.set(slug, { ...task, ...this.extension.entryOf('routines', slug) });
      else this.issues.set(slug, { path, key: asText(task.identifier) ?? slug });
      const { prefix, issueNumber } = parseIdentifier(task.identifier);
      issuePrefix ??= prefix;
      if (issueNumber) lastIssueNumber = Math.max(lastIssueNumber ?? 0, issueNumber);
    }
    const keys = new Keys('routines', routines, this.losses);
    return {
      issuePrefix,
      lastIssueNumber,
      routines: keys.toSection((routine) => convertRoutine(routine, this.losses)),
    };
  }

  private readTask(path: string): JsonObject {
    const { fields, body } = this.files.readMarkdown(path);
    const slug = slugOf(fields.slug ?? path) ?? path;
    const extra = this.extension.entryOf('tasks', slug);
    const subject = extra.identifier ?? slug;
    const project = slugOf(fields.project) ?? /^projects\/([^/]+)\//.exec(path)?.[1];
    return {
      ...fields,
      ...extra,
      slug,
      title: fields.name ?? fields.title ?? slug,
      description: descriptionOf({ fields, body }),
      assignee: this.agents.of(slugOf(fields.assignee), subject),
      project: this.projects.of(project, subject),
    };
  }
}
