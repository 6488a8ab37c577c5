// How work is delivered and reviewed, for a run whose issue is in a project with a repository.

import type { ContextWake, RunCheckout, RunPlan } from '../runs/plan.ts';
import { fenced } from './brief.ts';

const COMMAND_LENGTH = 1_000;
const FEEDBACK_LENGTH = 24_000;
const MAX_FEEDBACK = 5;

export function deliveryBrief({ checkout, issue, context }: RunPlan): string[] {
  if (!checkout || !issue) return [];
  const { role, repository } = checkout;
  const command = repository.checkCommand && fenced("The project's check:", repository.checkCommand, COMMAND_LENGTH);
  const guide = { author: authorGuide, reviewer: reviewerGuide, reader: readerGuide }[role](
    checkout,
    issue.identifier,
    context.wakes,
  );
  return [guide, ...(command && role !== 'reader' ? [command] : []), ...describeFeedback(context.wakes)];
}

function baseOf({ repository }: RunCheckout): string {
  return `origin/${repository.baseBranch ?? 'HEAD'}`;
}

function authorGuide(checkout: RunCheckout, identifier: string): string {
  const { branch, isHandedIn } = checkout;
  return `## How to deliver

Your folder is for ${identifier} alone, on the branch ${branch}. The base is ${baseOf(checkout)}. Work on no other issue here.
- Commit your work on this branch. Do not switch branches. You cannot push, and need not.
- Run the project's check, if it has one, and make it pass. Add tests for what you change.
- To hand the work in, update_issue with status in_review and a comment that sums it up for the reviewer. Then exit. Systole commits what is left, checks a clean checkout, gets the review, merges, and closes the issue. It wakes you if anything fails.
- If you split the work instead, each child issue gets its own branch from the base. Give a child that needs another's code blockedByIssueIds. Leave this issue in_progress until they are merged.${isHandedIn ? '\n- The work is already handed in. To answer a comment, use add_comment alone: a checkout or a new commit starts the delivery again.' : ''}`;
}

function reviewerGuide(checkout: RunCheckout, identifier: string, wakes: ContextWake[]): string {
  const reminder = wakes.some(({ payload }) => payload?.isReminder)
    ? ' Your last run gave no verdict, and this is the last request.'
    : '';
  return `## How to review

You are the reviewer of ${identifier}. Your folder is a copy of its change, which has passed the check. Do not check the issue out, change its status or comment on it. Edits here are thrown away.
- Read the issue, and then the change: git diff ${baseOf(checkout)}...HEAD. get_change shows earlier reviews. Run the code where that helps.
- Ask for changes only for what matters: wrong behaviour, a missed requirement, missing or weakened tests, a risk.
- End with review_change: verdict approve or request_changes, headSha ${checkout.headSha}, and a body that says what to change, and where. The author gets only that text.${reminder}
Without the tool: POST /issues/${identifier}/change/review with the same fields.`;
}

function readerGuide({ branch }: RunCheckout, identifier: string): string {
  return `## Your folder

It is a copy of the code for ${identifier} (${branch}), for reading. Edits here are thrown away. Only the assignee of an open issue works on its branch.`;
}

function describeFeedback(wakes: ContextWake[]): string[] {
  return wakes
    .filter(({ reason, payload }) => reason?.startsWith('change_') && typeof payload?.feedback === 'string')
    .slice(-MAX_FEEDBACK)
    .map(({ reason, payload }) =>
      fenced(`Your change came back (${reason}). Mend this, and hand it in again:`, payload?.feedback, FEEDBACK_LENGTH),
    );
}
