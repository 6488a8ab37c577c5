import type { Route } from '../route.ts';
import { agentRoutes } from '../routes/agents/agents.ts';
import { approvalRoutes } from '../routes/approvals/approvals.ts';
import { decisionRoutes } from '../routes/approvals/decisions.ts';
import { changeRoutes } from '../routes/issues/changes.ts';
import { commentRoutes } from '../routes/issues/comments.ts';
import { documentRoutes } from '../routes/issues/documents.ts';
import { interactionRoutes } from '../routes/issues/interactions.ts';
import { issueRoutes } from '../routes/issues/issues.ts';
import { projectRoutes } from '../routes/projects.ts';
import { routineRoutes } from '../routes/routines.ts';
import { runRoutes } from '../routes/runs/runs.ts';

const ROUTES = [
  ...issueRoutes,
  ...changeRoutes,
  ...commentRoutes,
  ...documentRoutes,
  ...interactionRoutes,
  ...projectRoutes,
  ...routineRoutes,
  ...approvalRoutes,
  ...decisionRoutes,
  ...agentRoutes,
  ...runRoutes,
];

/** A route under a name that a model can call. */
export interface Tool {
  name: string;
  description: string;
  route: Route;
  /** The query or body fields that the model sees. Each one costs tokens in every run. */
  fields: string[];
}

function tool(name: string, routeName: (typeof ROUTES)[number]['name'], description: string, fields = ''): Tool {
  const route = ROUTES.find((each) => each.name === routeName) as Route;
  return { name, description, route, fields: fields.split(' ').filter(Boolean) };
}

export const TOOLS = [
  tool('whoami', 'GET /agents/me', 'Your role, managers and budget.'),
  tool('inbox', 'GET /agents/me/inbox-lite', 'Your open issues, best first.'),
  tool(
    'list_agents',
    'GET /companies/:companyId/org',
    'Your colleagues: their ids, what each can do, and who reports to whom.',
  ),
  tool('list_issues', 'GET /companies/:companyId/issues', 'Search issues.', 'q status assigneeAgentId parentId limit'),
  tool('checkout_issue', 'POST /issues/:issueId/checkout', 'Take an issue. Never retry a 409.', 'expectedStatuses'),
  tool('release_issue', 'POST /issues/:issueId/release', 'Unlock and unassign an issue.'),
  tool('issue_context', 'GET /issues/:issueId/heartbeat-context', 'An issue and its context.', 'wakeCommentId'),
  tool('list_comments', 'GET /issues/:issueId/comments', "Read an issue's comments.", 'after order limit'),
  tool('add_comment', 'POST /issues/:issueId/comments', 'Comment in Markdown. @Name wakes that agent.', 'body reopen'),
  tool(
    'update_issue',
    'PATCH /issues/:issueId',
    "Set an issue's status or other fields, with a comment.",
    'status comment priority assigneeAgentId title description',
  ),
  tool(
    'create_issue',
    'POST /companies/:companyId/issues',
    'Create an issue, which wakes its assignee.',
    'title description priority assigneeAgentId parentId goalId projectId blockedByIssueIds',
  ),
  tool(
    'set_blockers',
    'PATCH /issues/:issueId',
    'Wait for other issues. You wake when they are done.',
    'blockedByIssueIds comment',
  ),
  tool('follow_up', 'PATCH /issues/:issueId', 'Wake on this issue at an ISO 8601 time.', 'followUpAt comment'),
  tool('ask_question', 'POST /issues/:issueId/interactions', 'Ask a person. The answer wakes you.', 'kind payload'),
  tool('get_change', 'GET /issues/:issueId/change', "An issue's branch, files, checks and reviews."),
  tool('get_diff', 'GET /issues/:issueId/change/diff', "The diff of an issue's change."),
  tool('review_change', 'POST /issues/:issueId/change/review', "Give the reviewer's verdict.", 'verdict body headSha'),
  tool('list_projects', 'GET /companies/:companyId/projects', 'Projects and their repositories.'),
  tool('list_routines', 'GET /companies/:companyId/routines', 'The recurring jobs.'),
  tool(
    'create_routine',
    'POST /companies/:companyId/routines',
    'File an issue for yourself on a schedule.',
    'title description assigneeAgentId cronExpression timezone',
  ),
  tool('update_routine', 'PATCH /routines/:routineId', 'Pause or resume your routine.', 'status'),
  tool('get_document', 'GET /issues/:issueId/documents/:documentKey', 'Read a document of an issue.'),
  tool('put_document', 'PUT /issues/:issueId/documents/:documentKey', 'Write a document.', 'body title baseRevisionId'),
  tool('report_status', 'POST /heartbeat-runs/:runId/status', 'Show the board what you are doing.', 'message color'),
  tool(
    'request_approval',
    'POST /companies/:companyId/approvals',
    'Ask the board. Its decision wakes you.',
    'type payload issueIds',
  ),
  tool('get_approval', 'GET /approvals/:approvalId', 'An approval, its decision and its issues.'),
  tool('resubmit_approval', 'POST /approvals/:approvalId/resubmit', 'Ask again after revising.', 'payload'),
];
