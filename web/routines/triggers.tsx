import { type ReactNode, useState } from 'react';
import { type Body, call } from '../data/client.ts';
import type { Routine } from '../data/records.ts';
import { cronInWords } from '../text/schedule.ts';
import { Panel } from '../ui/containers.tsx';
import { CronFields } from '../ui/cron-fields.tsx';
import { FormDialog, RemoveButton } from '../ui/dialog.tsx';
import { ShownOnce } from '../ui/shown-once.tsx';
import { Empty } from '../ui/states.tsx';
import { Described, Table } from '../ui/table.tsx';
import { When } from '../ui/time.tsx';
import { Receiver, ReceiverFields, receiverOf } from '../webhooks/receiver.tsx';

type Trigger = Routine['triggers'][number];

export function triggerInWords({ cronExpression, timezone }: Trigger): string {
  return cronExpression ? `${cronInWords(cronExpression)} (${timezone})` : 'A webhook';
}

export function Triggers({ routine: { id: routineId, triggers } }: { routine: Routine }): ReactNode {
  const [created, setCreated] = useState<Record<string, string>>();

  async function add(body: Body<'POST /routines/:routineId/triggers'>): Promise<void> {
    const { url, secret } = (await call('POST /routines/:routineId/triggers', { routineId, body })).trigger;
    if (url && secret) setCreated({ Address: url, Secret: secret });
  }

  return (
    <Panel
      title="Triggers"
      isFlush
      actions={
        <>
          <FormDialog
            title="Add a schedule"
            verb="Add"
            submit={(values) =>
              add({ kind: 'schedule', cronExpression: values('cronExpression'), timezone: values('timezone') })
            }
          >
            <CronFields names={['cronExpression', 'timezone']} />
          </FormDialog>
          <FormDialog
            title="Add a webhook"
            verb="Add"
            needs="admin"
            submit={(values) => add({ kind: 'webhook', ...receiverOf(values) })}
          >
            <ReceiverFields />
          </FormDialog>
        </>
      }
    >
      {created && <ShownOnce values={created} onDone={() => setCreated(undefined)} />}
      <Table
        from={{ data: triggers, error: null, refetch() {} }}
        empty={<Empty title="No triggers">The routine fires only when you ask.</Empty>}
        columns={[
          {
            title: 'Trigger',
            kind: 'main',
            cell: (trigger) =>
              trigger.kind === 'webhook' ? (
                <Receiver name={triggerInWords(trigger)} {...trigger} />
              ) : (
                <Described name={triggerInWords(trigger)} description={<code>{trigger.cronExpression}</code>} />
              ),
          },
          { title: 'Next', cell: ({ nextRunAt }) => nextRunAt && <When time={nextRunAt} /> },
        ]}
        actions={({ id: triggerId, kind }) => (
          <RemoveButton
            what={`this ${kind}`}
            consequence="It no longer fires the routine."
            needs={kind === 'webhook' ? 'admin' : 'operator'}
            remove={() => call('DELETE /routine-triggers/:triggerId', { triggerId })}
          />
        )}
      />
    </Panel>
  );
}
