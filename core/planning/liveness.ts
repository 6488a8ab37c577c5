import { truncate } from '../text.ts';
import { type IssueStatus, isClosed, type LivenessState, type RunOutcome } from '../vocabulary.ts';
import { maybeIntentIn, tellsOfWorkDone } from './announcements.ts';

interface RunEvidence {
  outcome: RunOutcome;
  errorCode?: string;
  issueStatus: IssueStatus;
  sideEffectCount: number;
  said: string;
}

export interface Liveness {
  livenessState: LivenessState;
  livenessReason: string;
  nextAction: string | null;
}

/** Returns the first liveness state that applies. */
export function judge({ outcome, errorCode, issueStatus, sideEffectCount, said }: RunEvidence): Liveness {
  const intent = maybeIntentIn(said);
  const verdict = (livenessState: LivenessState, livenessReason: string, usualNext: string | null): Liveness => ({
    livenessState,
    livenessReason,
    nextAction: usualNext && intent ? truncate(intent.trim(), 500) : usualNext,
  });
  if (outcome !== 'succeeded')
    return verdict(
      'failed',
      `The run did not succeed (${errorCode ?? outcome}).`,
      "Read the run's error, and retry it.",
    );
  if (isClosed(issueStatus)) return verdict('completed', `The issue is ${issueStatus}.`, null);
  if (issueStatus === 'blocked')
    return verdict('blocked', 'The issue is blocked.', 'Remove what blocks the issue, and say so in a comment.');
  if (sideEffectCount > 0)
    return verdict(
      'advanced',
      `The run made ${sideEffectCount} change${sideEffectCount === 1 ? '' : 's'}.`,
      'Continue the issue.',
    );
  if (!said.trim())
    return verdict('empty_response', 'The run said and did nothing.', 'Work on the issue, or say what blocks it.');
  // A run that ends with a question waits for an answer, so another run would not help.
  if (intent && !tellsOfWorkDone(said) && !/[?？]$/.test(said.trimEnd()))
    return verdict('plan_only', 'The run only announced what it would do.', 'Carry out the plan.');
  return verdict(
    'needs_followup',
    'The run answered but changed nothing, and the issue is still open.',
    'Read what it said, and close the issue or comment.',
  );
}
