import type { ReactNode } from 'react';
import { Link, useNavigate } from 'react-router';
import { COMPANY_STATUSES } from '../../core/vocabulary.ts';
import { call } from '../data/client.ts';
import { queryClient, usePages } from '../data/hooks.ts';
import type { Company } from '../data/records.ts';
import { useCompany } from '../shell/company.ts';
import { Button } from '../ui/button.tsx';
import { Panel } from '../ui/containers.tsx';
import { CheckField, SelectField, TextArea, TextField } from '../ui/fields.tsx';
import { Form, FormDialog, type Values } from '../ui/form.tsx';
import { Budget } from '../ui/meter.tsx';
import { Status } from '../ui/status.tsx';
import { Table } from '../ui/table.tsx';
import { toast } from '../ui/toasts.tsx';

export function Companies(): ReactNode {
  const navigate = useNavigate();

  async function create(values: Values): Promise<void> {
    const { issuePrefix } = await call('POST /companies', { body: { name: values('name') } });
    await queryClient.invalidateQueries({ queryKey: ['GET /companies'] });
    navigate(`/?company=${issuePrefix}`);
  }

  return (
    <>
      <ThisCompany />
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
    </>
  );
}

function ThisCompany(): ReactNode {
  const company = useCompany();
  const companyId = company.id;

  async function save(values: Values): Promise<void> {
    const body = {
      name: values('name'),
      description: values('description') || null,
      status: values('status') as Company['status'],
      maxConcurrentRuns: Number(values('maxRuns')) || null,
      requireBoardApprovalForNewAgents: Boolean(values('approvesHires')),
    };
    await call('PATCH /companies/:companyId', { companyId, body });
    toast('Saved.');
  }

  async function remove(values: Values): Promise<void> {
    if (values('confirmation').trim() !== company.name) throw new Error(`Type "${company.name}" to confirm.`);
    await call('DELETE /companies/:companyId', { companyId });
    location.assign('/');
  }

  return (
    <Panel
      title="This company"
      actions={
        <FormDialog
          trigger={
            <Button look="danger" isSmall>
              Delete
            </Button>
          }
          title={`Delete ${company.name}?`}
          description="Its agents are stopped, and its runs, issues, costs and logs are deleted permanently."
          verb="Delete"
          isDangerous
          submit={remove}
        >
          <TextField name="confirmation" label="The company's name" required />
        </FormDialog>
      }
    >
      <Form verb="Save" submit={save}>
        <div className="columns">
          <TextField name="name" label="Name" defaultValue={company.name} required />
          <SelectField
            name="status"
            label="Status"
            hint="Runs start only while it is active."
            options={COMPANY_STATUSES}
            defaultValue={company.status}
          />
          <TextField
            name="maxRuns"
            label="Runs at once"
            hint="Across all workers. Empty is no limit."
            type="number"
            min={0}
            defaultValue={company.maxConcurrentRuns ?? ''}
          />
        </div>
        <TextArea name="description" label="Description" rows={2} defaultValue={company.description ?? ''} />
        <CheckField
          name="approvesHires"
          label="Every hire waits for approval"
          hint="A hire that an agent requests always needs approval."
          defaultChecked={company.requireBoardApprovalForNewAgents}
        />
      </Form>
    </Panel>
  );
}
