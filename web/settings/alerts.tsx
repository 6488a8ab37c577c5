import { type ReactNode, useEffect } from 'react';
import { Link } from 'react-router';
import { DAY_MS } from '../../core/time.ts';
import { call, type Row } from '../data/client.ts';
import { usePages } from '../data/hooks.ts';
import { useClock } from '../live/clock.ts';
import { useCompany } from '../shell/company.ts';
import { useHasRole } from '../shell/people.ts';
import { label } from '../text/words.ts';
import { ActionButton } from '../ui/button.tsx';
import { Panel } from '../ui/containers.tsx';
import { Empty } from '../ui/states.tsx';
import { Described, Table } from '../ui/table.tsx';
import { When } from '../ui/time.tsx';
import { AlertWebhook, DigestSchedule } from './alert-delivery.tsx';

type Alert = Row<'GET /companies/:companyId/alerts'>;

/** The page on which an alert can be dealt with. */
function targetOf({ kind, issueId, runId, agentId }: Alert): string {
  if (kind === 'approval_pending') return '/approvals';
  if (issueId) return `/issues/${issueId}`;
  if (/^(budget_|quota_wait|provider_down|login_needed)/.test(kind)) return '/settings?tab=budgets';
  if (runId) return `/runs/${runId}`;
  return agentId ? `/agents/${agentId}` : '/';
}

/** A delivery sends no stream event. */
const DELIVERY_POLL_MS = 2000;

function Delivery({ alert: { deliveryStatus, deliveryError, createdAt } }: { alert: Alert }): ReactNode {
  const isRetried = useClock((nowMs) => Number(nowMs - Date.parse(createdAt) < DAY_MS));
  if (deliveryStatus !== 'failed')
    return (
      deliveryStatus && (
        <p className="small soft">{deliveryStatus === 'pending' ? 'Being sent…' : 'Delivered to the webhook.'}</p>
      )
    );
  return (
    <p className="small toned" data-tone="red">
      Not delivered. {deliveryError} {isRetried ? 'Systole keeps trying for a day.' : 'Systole has stopped trying.'}
    </p>
  );
}

export function Alerts(): ReactNode {
  const companyId = useCompany().id;
  const alerts = usePages('GET /companies/:companyId/alerts', { companyId });
  const isSending = alerts.data?.some(
    ({ deliveryStatus }) => deliveryStatus === 'pending' || deliveryStatus === 'failed',
  );
  const { refetch } = alerts;

  useEffect(() => {
    if (!isSending) return;
    const poll = setInterval(refetch, DELIVERY_POLL_MS);
    return () => clearInterval(poll);
  }, [isSending, refetch]);
  return (
    <>
      {useHasRole('admin') && (
        <>
          <AlertWebhook />
          <DigestSchedule />
        </>
      )}
      <Panel title="Alerts" isFlush>
        <Table
          from={alerts}
          empty={<Empty title="No alerts">Budgets, loops, failing runs and waits for a provider raise them.</Empty>}
          columns={[
            {
              title: 'Alert',
              kind: 'main',
              cell: (alert) => (
                <>
                  <Described
                    name={
                      <Link className="plain" to={targetOf(alert)}>
                        {label(alert.kind)}
                      </Link>
                    }
                    description={alert.message}
                  />
                  <Delivery alert={alert} />
                </>
              ),
            },
            { title: 'Raised', cell: ({ createdAt }) => <When time={createdAt} /> },
          ]}
          actions={({ id: alertId, acknowledgedAt, resolvedAt }) =>
            acknowledgedAt ? (
              <span className="soft">{resolvedAt ? 'Resolved' : 'Acknowledged'}</span>
            ) : (
              <ActionButton isSmall action={() => call('POST /alerts/:alertId/acknowledge', { alertId })}>
                Acknowledge
              </ActionButton>
            )
          }
        />
      </Panel>
    </>
  );
}
