import { truncate } from '../../../core/text.ts';
import { ISSUE_STATUSES, isClosed } from '../../../core/vocabulary.ts';
import { type Api, connectApi } from '../../client.ts';
import type { CommonOptions } from '../../program/options.ts';
import { fromNow, heading, print, printNote, printTable, printText, show, spentOf, styled } from '../../terminal.ts';
import { NAME_WIDTH } from '../agents.ts';
import { pendingInteractions, printInteraction } from '../answer.ts';
import { findCompany, findIssue, type Issue } from '../find.ts';
import { findAgent } from '../find-agent.ts';
import { normalize } from '../matching.ts';

const TITLE_WIDTH = 70;
const OPEN_STATUSES = ISSUE_STATUSES.filter((status) => !isClosed(status)).join(',');

interface ListOptions extends CommonOptions {
  status?: string;
  assignee?: string;
  search?: string;
  limit: number;
}

export async function list(options: ListOptions): Promise<number> {
  const { status = OPEN_STATUSES, assignee, search, limit } = options;
  const api = connectApi();
  const { id: companyId } = await findCompany(api, options);
  const assigneeAgentId = assignee && (await findAgent(api, assignee, { company: companyId })).id;
  const issues = await api.call('GET /companies/:companyId/issues', {
    params: { companyId },
    query: { status: normalize(status) === 'all' ? undefined : status, assigneeAgentId, q: search, limit },
  });
  const nameOf = await readNames(api, companyId);
  return show(issues, options, () => {
    const rows = issues.map(({ identifier, status, assigneeAgentId, next, title }) => [
      identifier,
      status,
      truncate(nameOf(assigneeAgentId), NAME_WIDTH),
      styled(next.kind === 'stalled' ? 'red' : undefined, next.kind),
      truncate(title, TITLE_WIDTH),
    ]);
    if (rows.length === 0) print('No issue matches.');
    else printTable([heading('ISSUE', 'STATUS', 'ASSIGNEE', 'NEXT', 'TITLE'), ...rows]);
    if (rows.length === Number(limit)) printNote(`These are the newest ${limit}. --limit shows more.`);
  });
}

export async function showIssue(reference: string, options: CommonOptions): Promise<number> {
  const api = connectApi();
  const issue = await findIssue(api, reference);
  const [newestFirst, questions, nameOf] = await Promise.all([
    api.list('GET /issues/:issueId/comments', { params: { issueId: issue.id } }),
    pendingInteractions(api, issue.id),
    readNames(api, issue.companyId),
  ]);
  const comments = newestFirst.reverse();
  return show({ ...issue, comments, questions }, options, () => {
    print(styled('bold', `${issue.identifier} ${issue.title}`));
    printTable(factsOf(issue, nameOf).flatMap(([label, value]) => (value ? [[styled('dim', label), value]] : [])));
    if (issue.description) printText(`\n${issue.description}`);
    for (const { authorAgentId, authorUserId, createdAt, body } of comments) {
      print();
      print(
        styled('bold', nameOf(authorAgentId ?? authorUserId) || 'Systole'),
        styled('dim', ` ${fromNow(createdAt)}`),
      );
      printText(body);
    }
    for (const question of questions) {
      print();
      print(styled('yellow', `${nameOf(question.createdByAgentId ?? question.createdByUserId)} asks:`));
      printInteraction(issue.identifier, question);
    }
  });
}

function factsOf(issue: Issue, nameOf: (id: string | null) => string): [string, string | undefined][] {
  const identifiers = (issues: Issue['blockedBy']): string =>
    issues.map(({ identifier, status }) => `${identifier} (${status})`).join(', ');
  return [
    ['Status', `${issue.status}, ${issue.priority} priority`],
    ['Assignee', nameOf(issue.assigneeAgentId)],
    ['Project', issue.project?.name],
    ['Parent', issue.ancestors[0]?.identifier],
    ['Blocked by', identifiers(issue.blockedBy)],
    ['Blocks', identifiers(issue.blocks)],
    ['Cost', spentOf(issue.costCents, issue.budgetCents)],
    ['Next', issue.next.message],
  ];
}

/** Gives the name of an agent or a person. */
async function readNames(api: Api, companyId: string): Promise<(id: string | null) => string> {
  const params = { companyId };
  const [agents, members] = await Promise.all([
    api.list('GET /companies/:companyId/agent-names', { params }),
    api.list('GET /companies/:companyId/members', { params, query: { includeRemoved: true } }),
  ]);
  const names = new Map([...agents, ...members, { id: 'board', name: 'Board' }].map(({ id, name }) => [id, name]));
  return (id) => (id ? (names.get(id) ?? id) : '');
}
