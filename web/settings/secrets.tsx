import type { ReactNode } from 'react';
import { call } from '../data/client.ts';
import { usePages } from '../data/hooks.ts';
import { useCompany } from '../shell/company.ts';
import { Button } from '../ui/button.tsx';
import { Panel } from '../ui/containers.tsx';
import { FormDialog, RemoveButton } from '../ui/dialog.tsx';
import { TextArea, TextField } from '../ui/fields.tsx';
import type { Values } from '../ui/form-values.ts';
import { Empty } from '../ui/states.tsx';
import { Described, Table } from '../ui/table.tsx';
import { When } from '../ui/time.tsx';
import { toastWarnings } from '../ui/toasts.tsx';

/** A text area, because a one-line field would drop the line breaks of a private key. */
const VALUE_FIELD = (
  <TextArea
    name="value"
    label="Value"
    hint="It is encrypted, and never shown again."
    className="control code concealed"
    rows={2}
    spellCheck={false}
    required
  />
);

export function Secrets(): ReactNode {
  const companyId = useCompany().id;

  function create(values: Values): Promise<unknown> {
    const body = { name: values('name'), value: values('value'), description: values('description') || null };
    return call('POST /companies/:companyId/secrets', { companyId, body }).then(toastWarnings);
  }

  return (
    <Panel
      title="Secrets"
      isFlush
      actions={
        <FormDialog title="New secret" verb="Store" submit={create}>
          <TextField name="name" label="Name" hint="Templates use it as {{secrets.name}}." required />
          {VALUE_FIELD}
          <TextField name="description" label="Description" />
        </FormDialog>
      }
    >
      <Table
        from={usePages('GET /companies/:companyId/secrets', { companyId })}
        empty={
          <Empty title="No secrets">A secret reaches agents through their settings, and is masked in their logs.</Empty>
        }
        columns={[
          {
            title: 'Secret',
            kind: 'main',
            cell: ({ name, description }) => <Described name={<code>{name}</code>} description={description} />,
          },
          { title: 'Version', kind: 'minor number', cell: ({ latestVersion }) => latestVersion },
          { title: 'Changed', cell: ({ updatedAt }) => <When time={updatedAt} /> },
        ]}
        actions={({ id: secretId, name }) => (
          <>
            <FormDialog
              trigger={
                <Button look="quiet" isSmall aria-label={`Rotate ${name}`}>
                  Rotate
                </Button>
              }
              title={`Rotate ${name}`}
              description="Runs that start from now on get the new value."
              verb="Rotate"
              submit={(values) =>
                call('POST /secrets/:secretId/rotate', { secretId, body: { value: values('value') } }).then(
                  toastWarnings,
                )
              }
            >
              {VALUE_FIELD}
            </FormDialog>
            <RemoveButton
              what={name}
              consequence="Its value cannot be restored."
              remove={() => call('DELETE /secrets/:secretId', { secretId })}
            />
          </>
        )}
      />
    </Panel>
  );
}
