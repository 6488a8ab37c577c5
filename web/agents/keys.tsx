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
import { Badge } from '../ui/status.tsx';
import { Table } from '../ui/table.tsx';
import { When } from '../ui/time.tsx';

export function Keys({ agent: { id: agentId } }: { agent: Agent }): ReactNode {
  const [token, setToken] = useState<string>();

  async function create(values: Values): Promise<void> {
    setToken((await call('POST /agents/:agentId/keys', { agentId, body: { name: values('name') } })).token);
  }

  return (
    <Panel
      title="Keys"
      isFlush
      actions={
        <FormDialog title="New key" verb="Create" submit={create}>
          <TextField name="name" label="Name" hint="Where it will be used." required />
        </FormDialog>
      }
    >
      {token && <ShownOnce values={{ Token: token }} onDone={() => setToken(undefined)} />}
      <Table
        from={usePages('GET /agents/:agentId/keys', { agentId })}
        empty={<Empty title="No keys">A key lets a program outside Systole act as this agent.</Empty>}
        columns={[
          { title: 'Name', kind: 'main', cell: ({ name }) => name },
          { title: 'Created', cell: ({ createdAt }) => <When time={createdAt} /> },
        ]}
        actions={({ id: keyId, name, revokedAt }) =>
          revokedAt ? (
            <Badge>Revoked</Badge>
          ) : (
            <RemoveButton
              verb="Revoke"
              what={name}
              consequence="Requests with this key will be refused."
              remove={() => call('DELETE /agents/:agentId/keys/:keyId', { agentId, keyId })}
            />
          )
        }
      />
    </Panel>
  );
}
