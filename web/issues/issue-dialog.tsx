import { type ReactElement, type ReactNode, useState } from 'react';
import { ISSUE_PRIORITIES, type IssuePriority } from '../../core/vocabulary.ts';
import { call } from '../data/client.ts';
import { useWholeList } from '../data/hooks.ts';
import type { Issue } from '../data/records.ts';
import { useCompany } from '../shell/company.ts';
import { AgentSelect } from '../ui/agent-select.tsx';
import { Field, SelectField, TextArea, TextField } from '../ui/fields.tsx';
import { FormDialog, type Values } from '../ui/form.tsx';
import { Loading } from '../ui/states.tsx';

interface IssueDialogProps {
  trigger: ReactElement;
  /** Without an issue, the dialog creates one. */
  issue?: Issue;
  parentId?: string;
}

/** Formats a time for a `datetime-local` field. */
function toLocalTime(time: string | null | undefined): string {
  if (!time) return '';
  const date = new Date(time);
  return new Date(date.getTime() - date.getTimezoneOffset() * 60_000).toISOString().slice(0, 16);
}

export function IssueDialog({ trigger, issue, parentId }: IssueDialogProps): ReactNode {
  const companyId = useCompany().id;

  function save(values: Values): Promise<unknown> {
    // A new issue leaves out what is empty, so that it takes its parent's goal and project.
    const optional = (name: string): string | null | undefined => values(name) || (issue ? null : undefined);
    const body = {
      title: values('title'),
      description: optional('description'),
      goalId: optional('goalId'),
      projectId: optional('projectId'),
      dueAt: values('dueAt') ? new Date(values('dueAt')).toISOString() : null,
    };
    if (issue) return call('PATCH /issues/:issueId', { issueId: issue.id, body });
    const start = { parentId, assigneeAgentId: optional('assignee'), priority: values('priority') as IssuePriority };
    return call('POST /companies/:companyId/issues', { companyId, body: { ...body, ...start } });
  }

  return (
    <FormDialog
      trigger={trigger}
      title={issue ? `Edit ${issue.identifier}` : 'New issue'}
      verb={issue ? 'Save' : 'Create'}
      submit={save}
    >
      <TextField name="title" label="Title" defaultValue={issue?.title} required />
      <TextArea
        name="description"
        label="Description"
        hint="Markdown works here."
        rows={5}
        defaultValue={issue?.description ?? ''}
      />
      <Placement issue={issue} />
    </FormDialog>
  );
}

function Placement({ issue }: { issue?: Issue }): ReactNode {
  const input = { companyId: useCompany().id };
  const goals = useWholeList('GET /companies/:companyId/goals', input).data;
  const projects = useWholeList('GET /companies/:companyId/projects', input).data;
  const [assignee, setAssignee] = useState('');
  // While the options load, a hidden field keeps the current value, so an early save does not clear it.
  const choice = (
    name: 'goalId' | 'projectId',
    title: string,
    options?: { value: string; label: string }[],
  ): ReactNode =>
    options ? (
      <SelectField name={name} label={title} none="None" options={options} defaultValue={issue?.[name] ?? ''} />
    ) : (
      <div>
        <input type="hidden" name={name} value={issue?.[name] ?? ''} />
        <Loading />
      </div>
    );
  return (
    <div className="columns narrow">
      {!issue && (
        <>
          <Field label="Assignee">
            {(control) => (
              <AgentSelect
                {...control}
                name="assignee"
                none="No one yet"
                value={assignee}
                onChange={({ target }) => setAssignee(target.value)}
              />
            )}
          </Field>
          <SelectField name="priority" label="Priority" options={ISSUE_PRIORITIES} defaultValue="medium" />
        </>
      )}
      {choice(
        'projectId',
        'Project',
        projects?.map(({ id, name }) => ({ value: id, label: name })),
      )}
      {choice(
        'goalId',
        'Goal',
        goals?.map(({ id, title }) => ({ value: id, label: title })),
      )}
      <TextField name="dueAt" label="Due" type="datetime-local" defaultValue={toLocalTime(issue?.dueAt)} />
    </div>
  );
}
