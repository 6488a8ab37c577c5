import { Check, LifeBuoy, type LucideIcon, Stamp, TriangleAlert } from 'lucide-react';
import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { call } from '../data/client.ts';
import type { Overview } from '../data/records.ts';
import { alertTarget, alertTone } from '../text/alerts.ts';
import { errorTitle, label } from '../text/words.ts';
import { ActionButton } from '../ui/button.tsx';
import { Panel } from '../ui/containers.tsx';
import { AgentLink } from '../ui/links.tsx';
import { Empty } from '../ui/states.tsx';
import type { Tone } from '../ui/status.tsx';
import { When } from '../ui/time.tsx';

export function NeedsYou({ overview }: { overview: Overview }): ReactNode {
  const { counts, recoveries, approvals, alerts } = overview;
  const more = (total: number, shown: unknown[], to: string, noun: string): ReactNode =>
    total > shown.length && (
      <li className="small">
        <Link to={to}>
          All {total} {noun}
        </Link>
      </li>
    );
  return (
    <div id="needs-you">
      <Panel title="Needs you" isFlush>
        {recoveries.length + approvals.length + alerts.length === 0 && (
          <Empty title="Nothing right now">Approvals, recoveries and alerts appear here.</Empty>
        )}
        <ul className="divided">
          {recoveries.map((run) => (
            <AttentionItem
              key={run.id}
              of={run}
              Icon={LifeBuoy}
              tone="red"
              to={`/runs/${run.id}`}
              title="A run stopped half-way"
            >
              {errorTitle(run.errorCode ?? 'stopped')}
              {run.issueIdentifier && ` on ${run.issueIdentifier}`}. Resume, accept or fail it.
            </AttentionItem>
          ))}
          {more(counts.recoveries, recoveries, '/runs?recovery=pending', 'recoveries')}
          {approvals.map((each) => (
            <AttentionItem
              key={each.id}
              of={each}
              Icon={Stamp}
              tone="yellow"
              to="/approvals"
              title={`${label(each.type)} to approve`}
            >
              {each.subject}
            </AttentionItem>
          ))}
          {more(counts.approvals, approvals, '/approvals', 'approvals')}
          {alerts.map((alert) => (
            <AttentionItem
              key={alert.id}
              of={alert}
              Icon={TriangleAlert}
              tone={alertTone(alert.kind)}
              to={alertTarget(alert)}
              title={label(alert.kind)}
              action={
                <ActionButton
                  look="quiet"
                  isSmall
                  title="Acknowledge"
                  aria-label={`Acknowledge: ${label(alert.kind)}`}
                  action={() => call('POST /alerts/:alertId/acknowledge', { alertId: alert.id })}
                >
                  <Check />
                </ActionButton>
              }
            >
              {alert.message}
            </AttentionItem>
          ))}
          {more(counts.alerts, alerts, '/settings?tab=alerts', 'alerts')}
        </ul>
      </Panel>
    </div>
  );
}

interface AttentionItemProps {
  of: { agentId: string | null; createdAt: string };
  Icon: LucideIcon;
  tone: Tone;
  to: string;
  title: string;
  action?: ReactNode;
  children: ReactNode;
}

function AttentionItem({ of, Icon, tone, to, title, action, children }: AttentionItemProps): ReactNode {
  return (
    <li className="attention-item">
      <Icon className="toned" data-tone={tone} />
      <Link className="name" to={to}>
        {title}
      </Link>
      {action}
      <p className="small">{children}</p>
      <p className="small soft">
        {of.agentId && (
          <>
            <AgentLink id={of.agentId} /> ·{' '}
          </>
        )}
        <When time={of.createdAt} />
      </p>
    </li>
  );
}
