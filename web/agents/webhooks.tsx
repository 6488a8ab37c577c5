import { type ReactNode, useState } from 'react';
import { type Body, call } from '../data/client.ts';
import { usePages } from '../data/hooks.ts';
import type { Agent } from '../data/records.ts';
import { Panel } from '../ui/containers.tsx';
import { SelectField, TextField } from '../ui/fields.tsx';
import { FormDialog, RemoveButton, type Values } from '../ui/form.tsx';
import { ShownOnce } from '../ui/shown-once.tsx';
import { Empty } from '../ui/states.tsx';
import { Table } from '../ui/table.tsx';

type Scheme = Body<'POST /agents/:agentId/webhooks'>['scheme'];

const SCHEMES: Record<Scheme, string> = { github: 'GitHub', standard: 'Standard Webhooks', bearer: 'Bearer token' };

export function Webhooks({ agent: { id: agentId } }: { agent: Agent }): ReactNode {
  const [created, setCreated] = useState<Record<string, string>>();

  async function create(values: Values): Promise<void> {
    const body = {
      name: values('name'),
      scheme: values('scheme') as Scheme,
      events: values('events').match(/[^\s,]+/g),
      taskKeyTemplate: values('taskKey') || null,
    };
    const { url, secret } = await call('POST /agents/:agentId/webhooks', { agentId, body });
    setCreated({ Address: url, Secret: secret });
  }

  return (
    <Panel
      title="Webhooks"
      isFlush
      actions={
        <FormDialog title="New webhook" verb="Create" submit={create}>
          <TextField name="name" label="Name" required />
          <SelectField
            name="scheme"
            label="Authentication"
            options={Object.entries(SCHEMES).map(([value, label]) => ({ value, label }))}
          />
          <TextField name="events" label="Events" hint="Separated by commas. With none, every event wakes the agent." />
          <TextField
            name="taskKey"
            label="Task key"
            placeholder="pr-{{body.pull_request.number}}"
            hint="Deliveries with the same key share a session."
          />
        </FormDialog>
      }
    >
      {created && <ShownOnce values={created} onDone={() => setCreated(undefined)} />}
      <Table
        from={usePages('GET /agents/:agentId/webhooks', { agentId })}
        empty={<Empty title="No webhooks">A webhook is an address at which another system wakes this agent.</Empty>}
        columns={[
          {
            title: 'Webhook',
            kind: 'main',
            cell: ({ name, url }) => (
              <>
                <span className="name">{name}</span>
                <pre className="soft">{url}</pre>
              </>
            ),
          },
          { title: 'Authentication', cell: ({ scheme }) => SCHEMES[scheme] },
          { title: 'Events', cell: ({ events }) => events.join(', ') || 'All events' },
        ]}
        actions={({ id: webhookId, name }) => (
          <RemoveButton
            what={name}
            consequence="Its deliveries will be refused."
            remove={() => call('DELETE /webhooks/:webhookId', { webhookId })}
          />
        )}
      />
    </Panel>
  );
}
