import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { call } from '../data/client.ts';
import { usePages } from '../data/hooks.ts';
import { useCompany } from '../shell/company.ts';
import { alertTarget } from '../text/alerts.ts';
import { label } from '../text/words.ts';
import { ActionButton, Button } from '../ui/button.tsx';
import { Panel } from '../ui/containers.tsx';
import { TextField } from '../ui/fields.tsx';
import { FormDialog, type Values } from '../ui/form.tsx';
import { Empty } from '../ui/states.tsx';
import { Described, Table } from '../ui/table.tsx';
import { When } from '../ui/time.tsx';

export function Alerts(): ReactNode {
  const { id: companyId, alertWebhook } = useCompany();

  function saveWebhook(values: Values): Promise<unknown> {
    const webhook = values('url') ? { url: values('url'), secret: values('secret') || undefined } : null;
    return call('PATCH /companies/:companyId', { companyId, body: { alertWebhook: webhook } });
  }

  return (
    <>
      <Panel
        title="Delivery"
        actions={
          <FormDialog
            trigger={<Button isSmall>Set the webhook</Button>}
            title="Where alerts are sent"
            verb="Save"
            submit={saveWebhook}
          >
            <TextField
              name="url"
              label="Address"
              type="url"
              hint="Slack's incoming webhooks work. Empty sends nothing."
              defaultValue={alertWebhook?.url}
            />
            <TextField
              name="secret"
              label="Signing secret"
              type="password"
              hint={alertWebhook?.hasSecret ? 'Leave it empty to keep the current one.' : 'Optional.'}
            />
          </FormDialog>
        }
      >
        <p className="soft">
          {alertWebhook
            ? `Each alert is also sent to ${new URL(alertWebhook.url).host}${alertWebhook.hasSecret ? ', signed' : ''}.`
            : 'Alerts show only in this dashboard.'}
        </p>
      </Panel>
      <Panel title="Alerts" isFlush>
        <Table
          from={usePages('GET /companies/:companyId/alerts', { companyId })}
          empty={<Empty title="No alerts">Budgets, loops, failing runs and waits for a provider raise them.</Empty>}
          columns={[
            {
              title: 'Alert',
              kind: 'main',
              cell: (alert) => (
                <Described
                  name={
                    <Link className="plain" to={alertTarget(alert)}>
                      {label(alert.kind)}
                    </Link>
                  }
                  description={alert.message}
                />
              ),
            },
            { title: 'Raised', cell: ({ createdAt }) => <When time={createdAt} /> },
            {
              title: 'Actions',
              kind: 'number',
              hidesTitle: true,
              cell: ({ id: alertId, acknowledgedAt }) =>
                acknowledgedAt ? (
                  <span className="soft">Acknowledged</span>
                ) : (
                  <ActionButton isSmall action={() => call('POST /alerts/:alertId/acknowledge', { alertId })}>
                    Acknowledge
                  </ActionButton>
                ),
            },
          ]}
        />
      </Panel>
    </>
  );
}
