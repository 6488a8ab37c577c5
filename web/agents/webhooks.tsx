import { type ReactNode, useState } from 'react';
import { call } from '../data/client.ts';
import { usePages } from '../data/hooks.ts';
import type { Agent } from '../data/records.ts';
import { Panel } from '../ui/containers.tsx';
import { FormDialog, RemoveButton } from '../ui/dialog.tsx';
import { TextField } from '../ui/fields.tsx';
import type { Values } from '../ui/form-values.ts';
import { ShownOnce } from '../ui/shown-once.tsx';
import { Empty } from '../ui/states.tsx';
import { Table } from '../ui/table.tsx';
import { Receiver, ReceiverFields, receiverOf } from '../webhooks/receiver.tsx';

export function Webhooks({ agent: { id: agentId } }: { agent: Agent }): ReactNode {
  const [created, setCreated] = useState<Record<string, string>>();

  async function create(values: Values): Promise<void> {
    const body = { ...receiverOf(values), name: values('name'), taskKeyTemplate: values('taskKeyTemplate') || null };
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
          <ReceiverFields />
          <TextField
            name="taskKeyTemplate"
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
        columns={[{ title: 'Webhook', kind: 'main', cell: (webhook) => <Receiver {...webhook} /> }]}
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
