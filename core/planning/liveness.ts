import { truncate } from '../text.ts';
import { type IssueStatus, isClosed, type LivenessState, type RunOutcome } from '../vocabulary.ts';

export interface RunEvidence {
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

const INTENT = anyOf(
  /\b(i|we)(['’]ll| will| shall)\b(?! (not|wait)\b)/,
  /\b(i|we)( plan| intend| need|(['’]m| am|['’]re| are) (going|about|planning)) to\b/,
  /\blet(['’]s| me(?! know))\b/,
  /\b(next steps?|my plan|the plan)( is| are|:)/,
  /^[^\w\n]*(plan\s*(:|$)|(going|planning|about) to\b)/,
);
const ACCOUNT_OF_WORK = anyOf(
  /\b(i|we)(['’]ve| have)? (just |already |also )?(added|changed|checked|completed|created|finished|fixed|found|implemented|merged|pushed|ran|removed|reviewed|updated|verified|wrote|written)\b/,
  /^[^\w\n]*(added|completed|created|done|finished|fixed|implemented|updated|wrote)\b/,
);

function anyOf(...patterns: RegExp[]): RegExp {
  return new RegExp(patterns.map(({ source }) => source).join('|'), 'im');
}

/** The first state that fits. */
export function judge({ outcome, errorCode, issueStatus, sideEffectCount, said }: RunEvidence): Liveness {
  const intent = said.split(/(?<=[.!?])\s+|\n/).find((sentence) => INTENT.test(sentence));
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
      'Go on with the issue.',
    );
  if (!said.trim())
    return verdict('empty_response', 'The run said and did nothing.', 'Work on the issue, or say what blocks it.');
  // Waking it again would not answer a question.
  if (intent && !ACCOUNT_OF_WORK.test(said) && !said.trimEnd().endsWith('?'))
    return verdict('plan_only', 'The run only announced what it would do.', 'Carry out the plan.');
  return verdict(
    'needs_followup',
    'The run answered but changed nothing, and the issue is still open.',
    'Read what it said, and close the issue or comment.',
  );
}
