import type { ReactNode } from 'react';
import { Link, useNavigate } from 'react-router';
import { call } from '../data/client.ts';
import { queryClient, usePages } from '../data/hooks.ts';
import { useHasRole } from '../shell/people.ts';
import { Panel } from '../ui/containers.tsx';
import { FormDialog } from '../ui/dialog.tsx';
import { TextField } from '../ui/fields.tsx';
import type { Values } from '../ui/form-values.ts';
import { Budget } from '../ui/meter.tsx';
import { Status } from '../ui/status.tsx';
import { Table } from '../ui/table.tsx';
import { ThisCompany } from './this-company.tsx';

export function Companies(): ReactNode {
  return (
    <>
      <ThisCompany />
      {useHasRole('board') && <AllCompanies />}
    </>
  );
}

function AllCompanies(): ReactNode {
  const navigate = useNavigate();

  async function create(values: Values): Promise<void> {
    const { issuePrefix } = await call('POST /companies', { body: { name: values('name') } });
    await queryClient.invalidateQueries({ queryKey: ['GET /companies'] });
    navigate(`/?company=${issuePrefix}`);
  }

  return (
    <Panel
      title="All companies"
      isFlush
      actions={
        <FormDialog title="New company" verb="Create" submit={create}>
          <TextField name="name" label="Name" required />
        </FormDialog>
      }
    >
      <Table
        from={usePages('GET /companies', {})}
        empty={null}
        columns={[
          {
            title: 'Company',
            kind: 'main',
            cell: ({ name, issuePrefix }) => (
              <Link className="name" to={`/?company=${issuePrefix}`}>
                {name}
              </Link>
            ),
          },
          { title: 'Prefix', cell: ({ issuePrefix }) => issuePrefix },
          { title: 'Status', cell: ({ status }) => <Status of={status} /> },
          { title: 'Spend this month', kind: 'number', cell: (company) => <Budget of={company} /> },
        ]}
      />
    </Panel>
  );
}
