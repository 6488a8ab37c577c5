import type { ReactElement, ReactNode } from 'react';
import { ISSUE_PRIORITIES, type IssuePriority } from '../../core/vocabulary.ts';
import { type Body, call } from '../data/client.ts';
import type { IssueDetail } from '../data/records.ts';
import { useCompany } from '../shell/company.ts';
import { FormDialog } from '../ui/dialog.tsx';
import { SelectField, TextArea, TextField } from '../ui/fields.tsx';
import { changesIn, type Values, wordsOf } from '../ui/form-values.ts';
import { AgentField, GoalField, ProjectField } from '../ui/record-fields.tsx';
import { toast } from '../ui/toasts.tsx';

/** Formats a time for a `datetime-local` field. */
function toLocalTime(time: string | null | undefined): string {
  if (!time) return '';
  const date = new Date(time);
  return new Date(date.getTime() - date.getTimezoneOffset() * 60_000).toISOString().slice(0, 16);
}

function bodyOf(values: Values): Body<'PATCH /issues/:issueId'> {
  const time = (name: string): string | null => (values(name) ? new Date(values(name)).toISOString() : null);
  return {
    title: values('title'),
    description: values('description') || null,
    goalId: values('goalId') || null,
    projectId: values('projectId') || null,
    parentId: values('parentId').trim() || null,
    blockedByIssueIds: wordsOf(values('blockedByIssueIds')),
    dueAt: time('dueAt'),
    followUpAt: time('followUpAt'),
  };
}

export function NewIssueDialog({ trigger, parent }: { trigger: ReactElement; parent?: IssueDetail }): ReactNode {
  const companyId = useCompany().id;

  async function create(values: Values): Promise<void> {
    const body = {
      ...bodyOf(values),
      title: values('title'),
      parentId: parent?.id,
      assigneeAgentId: values('assigneeAgentId') || undefined,
      priority: values('priority') as IssuePriority,
    };
    const { identifier, next } = await call('POST /companies/:companyId/issues', { companyId, body });
    toast(`${identifier} was created. ${next.message}`);
  }

  return (
    <FormDialog trigger={trigger} title="New issue" verb="Create" submit={create}>
      <SharedFields issue={parent && { projectId: parent.projectId, goalId: parent.goalId }}>
        <AgentField name="assigneeAgentId" label="Assignee" none="No one yet" />
        <SelectField name="priority" label="Priority" options={ISSUE_PRIORITIES} defaultValue="medium" />
      </SharedFields>
    </FormDialog>
  );
}

export function EditIssueDialog({ trigger, issue }: { trigger: ReactElement; issue: IssueDetail }): ReactNode {
  return (
    <FormDialog
      trigger={trigger}
      title={`Edit ${issue.identifier}`}
      verb="Save"
      submit={(values) => call('PATCH /issues/:issueId', { issueId: issue.id, body: changesIn(values, bodyOf) })}
    >
      <SharedFields issue={issue}>
        <TextField
          name="parentId"
          label="Parent"
          hint="An identifier. Change it to move the issue."
          defaultValue={issue.ancestors[0]?.identifier}
        />
        <TextField
          name="followUpAt"
          label="Follow up"
          hint="The assignee is woken then."
          type="datetime-local"
          defaultValue={toLocalTime(issue.followUpAt)}
        />
      </SharedFields>
    </FormDialog>
  );
}

function SharedFields({ issue, children }: { issue?: Partial<IssueDetail>; children: ReactNode }): ReactNode {
  const { issuePrefix } = useCompany();
  return (
    <>
      <TextField name="title" label="Title" defaultValue={issue?.title} required />
      <TextArea
        name="description"
        label="Description"
        hint="Markdown works here."
        rows={5}
        defaultValue={issue?.description ?? ''}
      />
      <div className="columns narrow">
        {children}
        <ProjectField initial={issue?.projectId} />
        <GoalField initial={issue?.goalId} />
        <TextField
          name="blockedByIssueIds"
          label="Blocked by"
          hint={`Issues to finish first, such as ${issuePrefix}-1, ${issuePrefix}-2.`}
          defaultValue={issue?.blockedBy?.map(({ identifier }) => identifier).join(', ')}
        />
        <TextField name="dueAt" label="Due" type="datetime-local" defaultValue={toLocalTime(issue?.dueAt)} />
      </div>
    </>
  );
}
