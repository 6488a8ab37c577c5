import type { ReactElement, ReactNode } from 'react';
import { useNavigate } from 'react-router';
import { ISSUE_PRIORITIES } from '../../core/vocabulary.ts';
import { type Body, call } from '../data/client.ts';
import type { Routine } from '../data/records.ts';
import { useCompany } from '../shell/company.ts';
import { CronFields } from '../ui/cron-fields.tsx';
import { FormDialog } from '../ui/dialog.tsx';
import { SelectField, TextArea, TextField } from '../ui/fields.tsx';
import { changesIn, type Values } from '../ui/form-values.ts';
import { AgentField, ProjectField } from '../ui/record-fields.tsx';

export const POLICIES: Record<Routine['concurrencyPolicy'], string> = {
  coalesce_if_active: 'Comment on that issue',
  skip_if_active: 'Do nothing',
  always_enqueue: 'File another issue',
};

function bodyOf(values: Values): Body<'POST /companies/:companyId/routines'> {
  return {
    title: values('title'),
    description: values('description') || null,
    assigneeAgentId: values('assigneeAgentId'),
    projectId: values('projectId') || null,
    priority: values('priority') as Routine['priority'],
    concurrencyPolicy: values('concurrencyPolicy') as Routine['concurrencyPolicy'],
  };
}

/** Without a routine, the dialog creates one. */
export function RoutineDialog({ trigger, routine }: { trigger: ReactElement; routine?: Routine }): ReactNode {
  const companyId = useCompany().id;
  const navigate = useNavigate();

  async function save(values: Values): Promise<unknown> {
    if (routine) return call('PATCH /routines/:routineId', { routineId: routine.id, body: changesIn(values, bodyOf) });
    const cronExpression = values('cronExpression').trim();
    const schedule = cronExpression ? { cronExpression, timezone: values('timezone') } : {};
    const { id } = await call('POST /companies/:companyId/routines', {
      companyId,
      body: { ...bodyOf(values), ...schedule },
    });
    return navigate(`/routines/${id}`);
  }

  return (
    <FormDialog
      trigger={trigger}
      title={routine ? 'Edit the routine' : 'New routine'}
      verb={routine ? 'Save' : 'Create'}
      submit={save}
    >
      <TextField
        name="title"
        label="Title"
        hint="Each issue that it files gets this title."
        defaultValue={routine?.title}
        required
      />
      <TextArea
        name="description"
        label="Description"
        hint="The title and the description may use {{date}}, and a webhook's {{body.some.field}}."
        defaultValue={routine?.description ?? ''}
      />
      <div className="columns narrow">
        <AgentField
          name="assigneeAgentId"
          label="Assignee"
          none="Choose an agent"
          initial={routine?.assigneeAgentId}
          required
        />
        <SelectField
          name="priority"
          label="Priority"
          options={ISSUE_PRIORITIES}
          defaultValue={routine?.priority ?? 'medium'}
        />
        <ProjectField initial={routine?.projectId} />
        <SelectField
          name="concurrencyPolicy"
          label="While the last issue is open"
          options={Object.entries(POLICIES).map(([value, label]) => ({ value, label }))}
          defaultValue={routine?.concurrencyPolicy}
        />
      </div>
      {!routine && (
        <CronFields names={['cronExpression', 'timezone']} whenEmpty="You can add a schedule or a webhook later." />
      )}
    </FormDialog>
  );
}
