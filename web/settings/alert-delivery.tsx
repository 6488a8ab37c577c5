import type { ReactNode } from 'react';
import { type Body, call } from '../data/client.ts';
import { useCompany } from '../shell/company.ts';
import { cronInWords } from '../text/schedule.ts';
import { ActionButton, Button } from '../ui/button.tsx';
import { Panel } from '../ui/containers.tsx';
import { CronFields } from '../ui/cron-fields.tsx';
import { FormDialog } from '../ui/dialog.tsx';
import { TextField } from '../ui/fields.tsx';
import { changesIn, type Values } from '../ui/form-values.ts';
import { Notice } from '../ui/notice.tsx';

type Patch = Body<'PATCH /companies/:companyId'>;

function webhookOf(values: Values): Patch {
  const url = values('alertWebhook.url');
  return { alertWebhook: url ? { url, secret: values('alertWebhook.secret') || undefined } : null };
}

function digestOf(values: Values): Patch {
  const cron = values('digest.cron').trim();
  return { digest: cron ? { cron, timezone: values('digest.timezone') } : null };
}

export function AlertWebhook(): ReactNode {
  const { id: companyId, alertWebhook } = useCompany();
  return (
    <Panel
      title="Delivery"
      actions={
        <>
          {alertWebhook && (
            <ActionButton isSmall action={() => call('POST /companies/:companyId/alerts/test', { companyId })}>
              Send a test
            </ActionButton>
          )}
          <FormDialog
            trigger={<Button isSmall>Set the webhook</Button>}
            title="Where alerts are sent"
            verb="Save"
            submit={(values) => call('PATCH /companies/:companyId', { companyId, body: changesIn(values, webhookOf) })}
          >
            <TextField
              name="alertWebhook.url"
              label="Address"
              type="url"
              hint="Slack's incoming webhooks work. Empty sends nothing."
              defaultValue={alertWebhook?.url}
            />
            <TextField
              name="alertWebhook.secret"
              label="Signing secret"
              type="password"
              hint={alertWebhook?.hasSecret ? 'Leave it empty to keep the current one.' : 'Optional.'}
            />
          </FormDialog>
        </>
      }
    >
      <p className="soft">
        {alertWebhook
          ? `The webhook is at ${new URL(alertWebhook.url).host}${alertWebhook.hasSecret ? ', and its messages are signed' : ''}. The list below shows whether each alert arrived.`
          : 'Alerts show only in this dashboard.'}
      </p>
    </Panel>
  );
}

export function DigestSchedule(): ReactNode {
  const { id: companyId, alertWebhook, digest } = useCompany();
  return (
    <Panel
      title="Digest"
      actions={
        <FormDialog
          trigger={<Button isSmall>Set the schedule</Button>}
          title="When the digest is sent"
          verb="Save"
          submit={(values) => call('PATCH /companies/:companyId', { companyId, body: changesIn(values, digestOf) })}
        >
          <CronFields names={['digest.cron', 'digest.timezone']} initial={digest} whenEmpty="Empty sends none." />
        </FormDialog>
      }
    >
      <p className="soft">
        {digest
          ? `${cronInWords(digest.cron)} (${digest.timezone}), a summary of the work and its cost goes to the webhook.`
          : 'The digest shows only on the first page. With a schedule, it also goes to the webhook.'}
      </p>
      {digest && !alertWebhook && <Notice tone="yellow">No digest is sent until you set the webhook.</Notice>}
    </Panel>
  );
}
