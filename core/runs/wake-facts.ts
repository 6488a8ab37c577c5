import type { ContextWake, RunPlan } from './plan.ts';

/** Values from a run's wakes. Each comes from the latest wake that has it. */
interface WakeFacts {
  reason?: string;
  taskId?: string;
  commentId?: string;
  approvalId?: string;
  approvalStatus?: string;
  linkedIssueIds?: string[];
}

// Payloads are untrusted, and these values go into environment variables, whose size is limited.
const MAX_FACT_LENGTH = 500;
const MAX_LINKED_ISSUES = 200;

export function wakeFacts({ run, context }: RunPlan): WakeFacts {
  const latestWith = (key: string): ContextWake | undefined => context.wakes.findLast((wake) => fact(wake, key));
  const latest = (key: string): string | undefined => fact(latestWith(key), key);
  // All approval fields come from one wake, so that they describe the same approval.
  const decision = latestWith('approvalId');
  const issueIds = decision?.payload?.issueIds;
  return {
    reason: run.reason ?? context.wakes.findLast((wake) => wake.reason)?.reason ?? undefined,
    taskId: context.issueId ?? latest('taskId') ?? latest('issueId'),
    commentId: latest('commentId'),
    approvalId: fact(decision, 'approvalId'),
    approvalStatus: fact(decision, 'approvalStatus'),
    linkedIssueIds: Array.isArray(issueIds) ? issueIds.filter(isFact).slice(0, MAX_LINKED_ISSUES) : undefined,
  };
}

function fact(wake: ContextWake | undefined, key: string): string | undefined {
  const value = wake?.payload?.[key];
  return isFact(value) ? value : undefined;
}

function isFact(value: unknown): value is string {
  return typeof value === 'string' && value !== '' && value.length <= MAX_FACT_LENGTH;
}
