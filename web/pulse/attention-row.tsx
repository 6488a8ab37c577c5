import {
  Check,
  CircleDollarSign,
  CircleStop,
  Eye,
  KeyRound,
  LifeBuoy,
  type LucideIcon,
  MessageCircleQuestionMark,
  OctagonMinus,
  Stamp,
  TriangleAlert,
} from 'lucide-react';
import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { call } from '../data/client.ts';
import { useRead } from '../data/hooks.ts';
import type { Attention } from '../data/records.ts';
import { QuestionBody } from '../issues/question.tsx';
import { useCompany } from '../shell/company.ts';
import { label } from '../text/words.ts';
import { ActionButton, LinkButton } from '../ui/button.tsx';
import { AgentLink } from '../ui/links.tsx';
import type { Tone } from '../ui/status.tsx';
import { When } from '../ui/time.tsx';
import { toast } from '../ui/toasts.tsx';

const LOOKS: Partial<Record<Attention['kind'], [Tone, LucideIcon, string]>> = {
  login: ['red', KeyRound, 'A login was refused'],
  budget: ['red', CircleDollarSign, 'A budget is spent'],
  question: ['yellow', MessageCircleQuestionMark, 'A question'],
  approval: ['yellow', Stamp, 'Request to approve'],
  recovery: ['red', LifeBuoy, 'A run stopped half-way'],
  blocked: ['red', OctagonMinus, 'Blocked'],
  stalled: ['red', CircleStop, 'Stalled'],
  review: ['violet', Eye, 'Ready for you'],
};

/** The page on which the row can be dealt with. */
function targetOf({ kind, issueIdentifier, runId, agentId }: Attention): string {
  if (kind === 'approval') return '/approvals';
  if (kind === 'recovery') return `/runs/${runId}`;
  if (issueIdentifier) return `/issues/${issueIdentifier}`;
  if (kind === 'budget') return '/settings?tab=budgets';
  if (runId) return `/runs/${runId}`;
  return agentId ? `/agents/${agentId}` : '/settings?tab=alerts';
}

export function AttentionRow({ row }: { row: Attention }): ReactNode {
  const { kind, message, since, agentId, issueId, issueIdentifier, issueTitle, interactionId, runId } = row;
  const [tone, Icon, title] = LOOKS[kind] ?? ['yellow', TriangleAlert, label(kind)];
  return (
    <li className="attention-item">
      <Icon className="toned" data-tone={tone} />
      <div className="stack tight">
        <div>
          <Link className="plain" to={targetOf(row)}>
            <span className="name lead">{title}</span>{' '}
            {issueIdentifier && <span className="soft">{issueIdentifier}</span>} {issueTitle}
          </Link>
          <p className="small soft">
            {agentId && (
              <>
                <AgentLink id={agentId} /> ·{' '}
              </>
            )}
            <When time={since} />
          </p>
        </div>
        {issueId && interactionId ? (
          <OpenQuestion {...{ issueId, interactionId, message }} />
        ) : (
          <p>
            {message} {kind === 'stalled' && runId && <Link to={`/runs/${runId}`}>Open the run.</Link>}
          </p>
        )}
      </div>
      <RowAction row={row} />
    </li>
  );
}

function OpenQuestion({
  issueId,
  interactionId,
  message,
}: {
  issueId: string;
  interactionId: string;
  message: string;
}): ReactNode {
  const interaction = useRead('GET /issues/:issueId/interactions', { issueId }).data?.find(
    ({ id }) => id === interactionId,
  );
  return interaction ? <QuestionBody interaction={interaction} /> : <p>{message}</p>;
}

function RowAction({ row }: { row: Attention }): ReactNode {
  const companyId = useCompany().id;
  const { kind, alertId, waitId, runId, issueId, agentId } = row;

  async function retry(agentId: string): Promise<void> {
    const answer = runId
      ? await call('POST /heartbeat-runs/:runId/retry', { runId })
      : await call('POST /agents/:agentId/wakeup', { agentId, body: { payload: { issueId } } });
    if (answer.status === 'skipped') toast(answer.message, 'yellow');
    else toast('A new run is queued.');
  }

  if (alertId)
    return (
      <ActionButton isSmall action={() => call('POST /alerts/:alertId/acknowledge', { alertId })}>
        <Check /> Acknowledge
      </ActionButton>
    );
  if (waitId)
    return (
      <ActionButton
        isSmall
        action={() => call('DELETE /companies/:companyId/provider-waits/:waitId', { companyId, waitId })}
      >
        Try the login again
      </ActionButton>
    );
  if (kind === 'stalled' && agentId)
    return (
      <ActionButton isSmall action={() => retry(agentId)}>
        Retry
      </ActionButton>
    );
  return (
    kind !== 'question' && (
      <LinkButton isSmall to={targetOf(row)}>
        {kind === 'review' ? 'Review' : 'Open'}
      </LinkButton>
    )
  );
}
