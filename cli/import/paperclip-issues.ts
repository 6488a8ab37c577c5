import pLimit from 'p-limit';
import type { JsonObject } from '../../core/json.ts';
import { commentRows, issueRow, PAPERCLIP_USER } from './convert.ts';
import type { Keys, Sections } from './keys.ts';
import type { PaperclipApi } from './paperclip-api.ts';
import { asObjects, type Losses, pick, type Row } from './source.ts';

const ISSUES_PER_PAGE = 200;
const COMMENTS_PER_PAGE = 500;
const PARALLEL_ISSUES = 8;
const ISSUE_QUERY = 'sortField=id&sortDir=asc&includeBlockedBy=true&includePluginOperations=true';

const LOST_FIELDS = [
  'labels',
  'assigneeUserId',
  'billingCode',
  'monitorNextCheckAt',
  'executionPolicy',
  'assigneeAdapterOverrides',
];

export async function* readIssues(
  api: PaperclipApi,
  path: string,
  keys: Sections<Keys>,
  losses: Losses,
): AsyncIterable<Row> {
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
  losses.addFields('issues', key, issue, LOST_FIELDS);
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
