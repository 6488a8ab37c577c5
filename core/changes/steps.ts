// What a change does next, and what it says to people meanwhile.

import type { ChangeState, IssueStatus } from '../vocabulary.ts';
import { isClosed, isSettled } from '../vocabulary.ts';

export interface ChangeFacts {
  state: ChangeState;
  problem: string | null;
  /** Set for as long as the work is handed in. */
  requestedStatus: IssueStatus | null;
  /** The agent that is asked for a review. Null while a person is. */
  reviewerAgentId: string | null;
  failingBaseSha: string | null;
}

export interface StepFacts extends ChangeFacts {
  issueStatus: IssueStatus;
  /** The folder may hold work that Systole has not read. */
  needsCollecting: boolean;
  isAuthorRunning: boolean;
  /** True for the change that has waited longest to be merged into its repository. */
  isFirstToMerge: boolean;
  hasForge: boolean;
  hasOpenPullRequest: boolean;
}

/** `collect` reads the author's folder. `watch` looks at the forge and at a base that fails. */
export type ChangeWork = 'collect' | 'check' | 'merge' | 'watch';

export function nextChangeStep(facts: StepFacts): ChangeWork | 'wait' | 'end' {
  const { state, needsCollecting, isAuthorRunning, failingBaseSha, hasForge } = facts;
  const watchesPullRequest = hasForge && facts.hasOpenPullRequest;
  if (needsCollecting && !isAuthorRunning) return 'collect';
  if (isSettled(state) || isClosed(facts.issueStatus)) return watchesPullRequest ? 'watch' : 'end';
  if (state === 'checking') return failingBaseSha ? 'watch' : 'check';
  if (state === 'merging' && facts.isFirstToMerge && !isAuthorRunning) return 'merge';
  const hasPassed = state === 'reviewing' || state === 'awaiting_merge' || state === 'merging';
  return watchesPullRequest || (hasForge && hasPassed) ? 'watch' : 'wait';
}

const MESSAGES: Record<ChangeState, string> = {
  working: 'The author is working on the change.',
  checking: 'The change is being checked.',
  reviewing: 'The reviewer is reading the change.',
  awaiting_merge: 'The change is ready. Read it, and merge it or ask for changes.',
  merging: 'The change is being merged.',
  merged: 'The change is merged.',
  needs_board: 'The change needs a person.',
  abandoned: 'The change was abandoned. Its branch stays.',
};

export function describeChange(facts: ChangeFacts): { message: string; needsPerson: boolean; mayRetry: boolean } {
  const { state, problem } = facts;
  const mayRetry = state === 'needs_board' || facts.failingBaseSha !== null;
  const isWaitingToCollect = state === 'working' && facts.requestedStatus !== null;
  return {
    message: problem ?? (isWaitingToCollect ? 'The change is handed in, and its check comes next.' : MESSAGES[state]),
    needsPerson: mayRetry || state === 'awaiting_merge' || (state === 'reviewing' && !facts.reviewerAgentId),
    mayRetry,
  };
}
