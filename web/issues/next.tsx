// What comes next for an issue. The server writes the message, and this file gives each kind its look.
import type { ReactNode } from 'react';
import type { StatusColor } from '../../core/vocabulary.ts';
import type { Issue } from '../data/records.ts';
import { label } from '../text/words.ts';
import { ActionButton, LinkButton } from '../ui/button.tsx';
import { Notice } from '../ui/notice.tsx';
import { When } from '../ui/time.tsx';
import { updateIssue } from './update-issue.ts';

type Next = Issue['next'];

const LOOKS: Partial<Record<Next['kind'], [StatusColor, string]>> = {
  running: ['blue', 'Running now'],
  queued: ['neutral', 'Queued'],
  blockers: ['neutral', 'Waits for blockers'],
  children: ['neutral', 'Waits for its children'],
  question: ['yellow', 'Needs an answer'],
  approval: ['yellow', 'Needs an approval'],
  follow_up: ['neutral', 'Follow-up'],
  recovery: ['red', 'Needs a decision'],
  change: ['blue', 'Being delivered'],
  timer: ['neutral', 'Next beat'],
  board: ['yellow', 'Needs you'],
  parked: ['neutral', 'No one is woken'],
  stalled: ['red', 'Stalled'],
};

function lookOf({ kind }: Next): [StatusColor, string] {
  return LOOKS[kind] ?? ['neutral', label(kind)];
}

export function NextInBrief({ next }: { next: Next }): ReactNode {
  if (next.kind === 'closed') return null;
  const [tone, words] = lookOf(next);
  return (
    <p className="small toned" data-tone={tone} title={next.message}>
      {words} {next.at && <When time={next.at} />}
    </p>
  );
}

export function NextNotice({ issue }: { issue: Issue }): ReactNode {
  const { next } = issue;
  if (next.kind === 'closed') return null;
  return (
    <Notice tone={lookOf(next)[0]} role="status" end={<NextAction issue={issue} />}>
      <p>
        {next.message}{' '}
        {next.at && (
          <>
            That is <When time={next.at} />.
          </>
        )}
      </p>
    </Notice>
  );
}

function NextAction({ issue }: { issue: Issue }): ReactNode {
  const { next, status, assigneeAgentId } = issue;
  if (status === 'backlog' && assigneeAgentId)
    return (
      <ActionButton isSmall action={() => updateIssue(issue, { status: 'todo' })}>
        Start the work
      </ActionButton>
    );
  if (next.kind === 'approval')
    return (
      <LinkButton isSmall to="?tab=approvals">
        Read the request
      </LinkButton>
    );
  return (
    next.runId && (
      <LinkButton isSmall to={`/runs/${next.runId}`}>
        Open the run
      </LinkButton>
    )
  );
}
