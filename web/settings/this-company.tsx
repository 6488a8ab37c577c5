import type { ReactNode } from 'react';
import { COMPANY_STATUSES } from '../../core/vocabulary.ts';
import { type Body, call } from '../data/client.ts';
import { fieldError } from '../data/problems.ts';
import type { Company } from '../data/records.ts';
import { useCompany } from '../shell/company.ts';
import { Button } from '../ui/button.tsx';
import { Panel } from '../ui/containers.tsx';
import { FormDialog } from '../ui/dialog.tsx';
import { Facts } from '../ui/facts.tsx';
import { CheckField, SelectField, TextArea, TextField } from '../ui/fields.tsx';
import { changesIn, type Values } from '../ui/form-values.ts';
import { Status } from '../ui/status.tsx';

function bodyOf(values: Values): Body<'PATCH /companies/:companyId'> {
  return {
    name: values('name'),
    description: values('description') || null,
    status: values('status') as Company['status'],
    maxConcurrentRuns: Number(values('maxConcurrentRuns')) || null,
    requireBoardApprovalForNewAgents: Boolean(values('approvesHires')),
  };
}

export function ThisCompany(): ReactNode {
  const company = useCompany();
  const companyId = company.id;

  async function remove(values: Values): Promise<void> {
    if (values('confirmation').trim() !== company.name)
      throw fieldError('confirmation', `Type "${company.name}" to confirm.`);
    await call('DELETE /companies/:companyId', { companyId });
    location.assign('/');
  }

  return (
    <Panel
      title="This company"
      actions={
        <>
          <FormDialog
            trigger={
              <Button look="quiet" isSmall>
                Delete
              </Button>
            }
            title={`Delete ${company.name}?`}
            description="Its agents are stopped, and its runs, issues, costs and logs are deleted permanently."
            verb="Delete"
            isDangerous
            needs="board"
            submit={remove}
          >
            <TextField name="confirmation" label="The company's name" required />
          </FormDialog>
          <FormDialog
            trigger={<Button isSmall>Edit</Button>}
            title="Edit the company"
            verb="Save"
            needs="admin"
            submit={(values) => call('PATCH /companies/:companyId', { companyId, body: changesIn(values, bodyOf) })}
          >
            <CompanyFields company={company} />
          </FormDialog>
        </>
      }
    >
      <Facts
        of={{
          Name: company.name,
          Description: company.description,
          Status: <Status of={company.status} />,
          'Runs at once': company.maxConcurrentRuns ?? 'No limit',
          'Hires that need approval': company.requireBoardApprovalForNewAgents
            ? "Agents' hires, and those made in the dashboard"
            : "Only agents' hires",
        }}
      />
    </Panel>
  );
}

function CompanyFields({ company }: { company: Company }): ReactNode {
  return (
    <>
      <TextField name="name" label="Name" defaultValue={company.name} required />
      <TextArea name="description" label="Description" rows={2} defaultValue={company.description ?? ''} />
      <div className="columns narrow">
        <SelectField
          name="status"
          label="Status"
          hint="Runs start only while it is active."
          options={COMPANY_STATUSES}
          defaultValue={company.status}
        />
        <TextField
          name="maxConcurrentRuns"
          label="Runs at once"
          hint="Across all workers."
          type="number"
          min={1}
          placeholder="No limit"
          defaultValue={company.maxConcurrentRuns ?? ''}
        />
      </div>
      <CheckField
        name="approvesHires"
        label="Every hire waits for approval"
        hint="A hire that an agent requests always needs approval."
        defaultChecked={company.requireBoardApprovalForNewAgents}
      />
    </>
  );
}
