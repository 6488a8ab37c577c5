import type { Endpoints } from '../../../api/types.ts';
import { OperatorError } from '../../../core/errors.ts';
import { urlKeyFrom } from '../../../core/names.ts';
import type { IssuePriority, IssueStatus } from '../../../core/vocabulary.ts';
import { type Api, connectApi } from '../../client.ts';
import { textOrStdin } from '../../input.ts';
import { print, printJson, printNote, styled } from '../../terminal.ts';
import { findCompany, findIssue, type Issue } from '../find.ts';
import { findAgent } from '../find-agent.ts';
import type { ShowOptions } from '../logs.ts';
import { choicesAmong, normalize, pickNamed } from '../matching.ts';
import { endedRunIds, followIssue } from './follow.ts';

interface IssueOptions extends ShowOptions {
  title?: string;
  description?: string;
  assignee?: string;
  project?: string;
  parent?: string;
  blockedBy?: string[];
  budget?: number;
  priority?: IssuePriority;
  status?: IssueStatus;
}

type Fields = Endpoints['PATCH /issues/:issueId']['body'];

export async function create(title: string, options: IssueOptions): Promise<number> {
  const api = connectApi();
  const { id: companyId } = await findCompany(api, options);
  const fields = await fieldsOf(api, companyId, options);
  // A child issue gets its parent's project.
  if (fields.projectId === undefined && !fields.parentId) fields.projectId = await defaultProjectId(api, companyId);

  const issue = await api.call('POST /companies/:companyId/issues', {
    params: { companyId },
    body: { ...fields, title },
  });
  return showSaved(api, issue, issue, new Set(), options);
}

export async function update(reference: string, options: IssueOptions): Promise<number> {
  const api = connectApi();
  const { id: issueId, companyId } = await findIssue(api, reference);
  const body = await fieldsOf(api, companyId, options);
  if (Object.values(body).every((value) => value === undefined))
    throw new OperatorError('Say what to change, for example with --status done or --assignee <agent>.');
  const ended = await endedRunIds(api, issueId, options);
  const issue = await api.call('PATCH /issues/:issueId', { params: { issueId }, body });
  return showSaved(api, issue, issue, ended, options);
}

export async function comment(reference: string, text: string, options: ShowOptions): Promise<number> {
  const api = connectApi();
  const { id: issueId } = await findIssue(api, reference);
  const ended = await endedRunIds(api, issueId, options);
  const body = { comment: await textOrStdin(text) };
  const issue = await api.call('PATCH /issues/:issueId', { params: { issueId }, body });
  return showSaved(api, issue, issue.comment, ended, options);
}

async function fieldsOf(api: Api, companyId: string, options: IssueOptions): Promise<Fields> {
  const { title, priority, status, blockedBy } = options;
  const issueIdOf = async (reference: string): Promise<string> => (await findIssue(api, reference)).id;
  return {
    ...{ title, priority, status },
    budgetCents: options.budget,
    description: await textOrStdin(options.description),
    assigneeAgentId: await idOrNone(
      options.assignee,
      async (name) => (await findAgent(api, name, { company: companyId })).id,
    ),
    projectId: await idOrNone(options.project, async (name) => {
      const projects = await api.list('GET /companies/:companyId/projects', { params: { companyId } });
      return pickNamed(projects, name, 'project', (project) => urlKeyFrom(project.name)).id;
    }),
    parentId: await idOrNone(options.parent, issueIdOf),
    blockedByIssueIds: blockedBy && (await Promise.all(blockedBy.filter((each) => !isNone(each)).map(issueIdOf))),
  };
}

function isNone(reference: string): boolean {
  return ['none', ''].includes(normalize(reference));
}

async function idOrNone(
  reference: string | undefined,
  find: (reference: string) => Promise<string>,
): Promise<string | null | undefined> {
  if (reference === undefined) return undefined;
  return isNone(reference) ? null : find(reference);
}

/** Work that belongs in a repository would be done in no repository, so this does not choose among several. */
async function defaultProjectId(api: Api, companyId: string): Promise<string | undefined> {
  const projects = await api.list('GET /companies/:companyId/projects', { params: { companyId } });
  const candidates = projects.filter(({ repository }) => repository);
  if (candidates.length <= 1) return candidates[0]?.id;
  throw new OperatorError(
    `Several projects have a repository, so add --project, or "--project none". ${choicesAmong(candidates)}`,
  );
}

async function showSaved(
  api: Api,
  issue: Pick<Issue, 'id' | 'identifier' | 'title' | 'next'>,
  saved: unknown,
  skippedRunIds: Set<string>,
  options: ShowOptions,
): Promise<number> {
  if (options.json) printJson(saved);
  else print(styled('bold', issue.identifier), ` ${issue.title}`);
  if (options.follow) return followIssue(api, issue.id, skippedRunIds, options);
  if (!options.json) printNote(styled('dim', issue.next.message));
  return 0;
}
